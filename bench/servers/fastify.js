import { randomUUID } from 'node:crypto';
import proxy from '@fastify/http-proxy';
import Fastify from 'fastify';
import { TOKEN } from '../work.js';

const [port, backendUrl, backendKey] = process.argv.slice(2);

/** By Authorization header. It looks a token up as it is, where Weir keeps only its hash. */
const clients = new Map([[`Bearer ${TOKEN}0`, { plan: 'pro', calls: 0 }]]);

const editQuery = (query) =>
  [...query.split('&').filter((pair) => pair && !pair.startsWith('debug=')), 'source=gateway'].join('&');

const app = Fastify({ genReqId: () => randomUUID() }).decorateRequest('client', null);

app.addHook('onRequest', (request, reply, done) => {
  request.client = clients.get(request.headers.authorization);
  if (request.client) done();
  else reply.code(401).send();
});
app.addHook('onResponse', (request, reply, done) => {
  if (reply.statusCode === 200) request.client.calls++;
  done();
});

const edits = {
  queryString: (_, url) => editQuery(url.slice(url.indexOf('?') + 1)),
  rewriteRequestHeaders: (request, { authorization: _token, 'x-debug': _debug, ...headers }) =>
    Object.assign(headers, {
      'x-backend-key': backendKey,
      'x-forwarded-for': request.ip,
      'x-forwarded-proto': 'http',
      'x-forwarded-host': request.host,
      'x-request-id': request.id,
    }),
  rewriteHeaders: ({ 'x-internal': _internal, ...headers }, request) =>
    Object.assign(headers, { 'x-plan': request.client.plan, 'x-request-id': request.id }),
};

const common = { upstream: backendUrl, undici: { connections: 256, headersTimeout: 0, bodyTimeout: 0 } };
app.register(proxy, { ...common, prefix: '/edit', replyOptions: edits });
await app.listen({ host: '127.0.0.1', port: Number(port) });
