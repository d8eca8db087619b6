import { once } from 'node:events';
import http from 'node:http';
import t from 'tap';
import { rule } from '../support/cases.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const echo = (name, js) => rule('add', 'header', { name, js });
const config = {
  apis: [
    {
      id: 'open',
      basePath: '/open',
      upstream: backend.url,
      auth: 'none',
      request: [echo('x-seen', '[request.ip, request.url].join(" ")')],
    },
    { id: 'paid', basePath: '/paid', upstream: backend.url, request: [echo('x-context', 'context')] },
  ],
  products: [{ id: 'gold', apis: ['*'] }],
  clients: [tokenClient('acme', { product: 'gold' })],
};
const spoofed = {
  host: 'gateway.test',
  'x-forwarded-for': '203.0.113.9',
  'x-forwarded-proto': 'https',
  'x-forwarded-host': 'api.test',
};
const gateway = await startGateway(t, config, { args: ['--access-log'] });

t.test("a stranger's forwarding headers are replaced", async (t) => {
  await gateway.call({ path: '/open/x?a=1', headers: spoofed });
  t.has(backend.last.headers, {
    host: new URL(backend.url).host,
    'x-forwarded-for': '127.0.0.1',
    'x-forwarded-proto': 'http',
    'x-forwarded-host': 'gateway.test',
    'x-seen': '127.0.0.1 http://gateway.test/open/x?a=1',
  });
});

t.test("a trusted proxy's are believed and extended", async (t) => {
  const behind = await startGateway(t, config, { args: ['--trusted-proxies', '127.0.0.0/8'] });
  await behind.call({ path: '/open/x', headers: spoofed });
  t.has(backend.last.headers, {
    'x-forwarded-for': '203.0.113.9, 127.0.0.1',
    'x-forwarded-proto': 'https',
    'x-seen': '203.0.113.9 https://api.test/open/x',
  });
});

t.test('a request id is kept if it is sane, and trace context reaches the upstream and the log', async (t) => {
  const traceparent = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
  const got = await gateway.call({
    path: '/paid/x?key=hush',
    headers: { ...bearer('acme'), traceparent, 'x-request-id': 'mine-1' },
  });
  t.same(
    [got.headers['x-request-id'], backend.last.headers['x-request-id'], backend.last.headers.traceparent],
    ['mine-1', 'mine-1', traceparent],
  );
  const line = await until(() => gateway.logs().find(({ requestId }) => requestId === 'mine-1'));
  t.has(line, { traceId: traceparent.split('-')[1], client: 'acme', api: 'paid', path: '/paid/x', status: 200 });
  t.notMatch(gateway.output(), /hush|secret-of/);
  const odd = await gateway.call({ path: '/open', headers: { 'x-request-id': 'two words' } });
  t.match(odd.headers['x-request-id'], /^[\da-f-]{36}$/);
});

t.test('context.userId hides the client, and outlives a change of master key', async (t) => {
  const contextOf = async (options) => {
    const each = await startGateway(t, config, options);
    await each.call({ path: '/paid', headers: bearer('acme') });
    await each.stop();
    return { ...JSON.parse(backend.last.headers['x-context']), dataDir: each.dataDir };
  };
  const first = await contextOf();
  t.match(first, { username: 'acme', planId: 'gold', planType: 'periodic', userId: /^[\da-f]{32}$/ });
  t.equal(backend.last.headers.authorization, undefined);
  t.equal(
    (await contextOf({ dataDir: first.dataDir, env: { WEIR_MASTER_KEY: 'ab'.repeat(32) } })).userId,
    first.userId,
  );
  t.not((await contextOf()).userId, first.userId, 'another installation has other ids');
});

t.test('a caller that leaves cancels the upstream call', async (t) => {
  for (const started of [false, true]) {
    let upstream;
    backend.answer = (_, response) => {
      upstream = response;
      if (started) response.write('data: 1\n\n');
    };
    const request = http.get({ port: gateway.port, path: '/open/x' }).on('error', () => {});
    await (started ? once(request, 'response') : until(() => upstream));
    request.destroy();
    await until(() => upstream.destroyed);
  }
  await until(async () => /^weir_requests_in_flight 0$/m.test((await gateway.admin({ path: '/metrics' })).text));
  t.match(
    (await gateway.admin({ path: '/metrics' })).text,
    'weir_requests_total{api="open",endpoint="",status="499"} 1',
  );
});

t.test('a stream that the upstream cuts is cut for the caller too', async (t) => {
  backend.answer = (_, response) => void response.write('half', () => setTimeout(() => response.destroy(), 50));
  await t.rejects(gateway.call({ path: '/open/x' }));
});
