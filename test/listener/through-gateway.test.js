// The socket side through the real `weir serve`, on both listeners.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { WebSocket, WebSocketServer } from 'ws';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { bearer, startGateway, tempFile, tokenClient } from '../support/gateway.js';
import { listen, load, startBackend, until } from '../support/http.js';

const api = (upstream, more) => ({ id: 'a', basePath: '/a', upstream, ...more });
const selling = (upstream, more) => ({
  apis: [api(upstream, more)],
  products: [{ id: 'p', apis: ['a'], metrics: [{ label: 'calls' }] }],
  clients: [tokenClient('c', { product: 'p' })],
});

for (const listener of ['uws', 'node']) {
  t.test(`a WebSocket is authenticated, edited, metered and drained (${listener})`, async (t) => {
    const server = http.createServer();
    new WebSocketServer({ server }).on('connection', (socket, { headers }) =>
      socket.on('message', (data) => socket.send(`${data} ${headers['x-edited']} ${headers.authorization}`)),
    );
    const request = [{ action: 'add', target: 'header', name: 'x-edited', value: 'yes' }];
    const weir = await startGateway(t, selling(await listen(t, server), { request }), {
      args: ['--listener', listener],
    });
    const url = `ws://127.0.0.1:${weir.port}/a`;
    const [, refusal] = await once(new WebSocket(url), 'unexpected-response');
    t.equal(JSON.parse(await text(refusal)).code, 'unauthenticated');

    const caller = new WebSocket(url, ['chat'], { headers: bearer('c') });
    await once(caller, 'open');
    caller.send('hello');
    t.same([caller.protocol, String((await once(caller, 'message'))[0])], ['chat', 'hello yes undefined']);
    await until(async () => (await weir.units('c', 'calls')) === 1);
    const [[code], exit] = await Promise.all([once(caller, 'close'), weir.stop()]);
    t.same([code, exit], [1001, 0]);
  });

  t.test(`two workers stop under keep-alive load without failing a call (${listener})`, async (t) => {
    const backend = await startBackend(t);
    const weir = await startGateway(t, selling(backend.url), { workers: 2, args: ['--listener', listener] });
    let stopped;
    const tally = await load(400, 8, async (agent, index) => {
      if (index === 200) stopped = weir.stop();
      // A load balancer opens no more connections to a gateway that is stopping.
      if (stopped && Object.keys(agent.freeSockets).length === 0) return { status: 'elsewhere' };
      return weir.call({ path: '/a', agent, headers: bearer('c'), body: 'x' });
    });
    const { elsewhere: _, ...answered } = tally;
    t.same([answered, await stopped], [{ 200: backend.seen.length }, 0]);
  });
}

t.test('credentials and a private authority come from the configuration', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const own = authority.issue('gateway');
  const { cert, key } = loopbackCertificate(authority);
  const secure = https.createServer({ cert, key, ca: authority.cert, requestCert: true }, ({ socket }, response) =>
    response.end(socket.getPeerCertificate().subject.CN),
  );
  const issuer = await startBackend(t, () => ({ body: JSON.stringify({ access_token: `t${issuer.seen.length}` }) }));
  const plain = await startBackend(t, ({ headers }) => ({ status: headers.authorization === 'Bearer t1' ? 401 : 200 }));
  const file = (content) => ({ file: tempFile('secret', content) });
  const using = (id, url, more) => api({ url, credential: id, ...more }, { id, basePath: `/${id}`, auth: 'none' });
  const weir = await startGateway(t, {
    credentials: [
      { id: 'own', type: 'mtls', certificate: file(own.cert), key: file(own.key) },
      { id: 'key', type: 'apiKey', key: file('k\n') },
      { id: 'token', type: 'oauth2', tokenUrl: issuer.url, clientId: 'weir', clientSecret: 's' },
    ],
    apis: [
      using('own', await listen(t, secure, 'https'), { ca: file(authority.cert) }),
      using('key', plain.url),
      using('token', plain.url),
    ],
  });
  t.equal((await weir.call({ path: '/own' })).text, 'gateway');
  await weir.call({ path: '/key', headers: { 'x-api-key': 'mine' } });
  t.same(plain.last.lines('x-api-key'), ['k']);
  t.equal((await weir.call({ path: '/token', body: 'abc' })).status, 200);
  t.same([plain.last.headers.authorization, plain.last.text], ['Bearer t2', 'abc']);
});
