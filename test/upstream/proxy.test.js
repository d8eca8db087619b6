import http from 'node:http';
import https from 'node:https';
import t from 'tap';
import { fetch } from 'undici';
import { WebSocketServer } from 'ws';
import { outboundAgent } from '#weir/upstream/agent';
import { proxyFault, proxyFor, useProxy as setProxy } from '#weir/upstream/proxy';
import { loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { startForwardProxy } from '../support/forward-proxy.js';
import { startGateway } from '../support/gateway.js';
import { freePort, listen, startBackend } from '../support/http.js';
import { onBothClients, requestOf, send, upstreamOf } from './support.js';

onBothClients('a plain URL is sent to the proxy whole, with its login', async (t) => {
  const [proxy, backend] = [await startForwardProxy(t, 'me:p@ss'), await startBackend(t)];
  const url = backend.url.replace('127.0.0.1', 'only-the-proxy-knows.test');
  const upstream = upstreamOf(t, `${url}/v1`, { proxy: proxy.as('me:p%40ss') });
  t.has(await send(upstream, { method: 'PUT', path: '/a', query: 'b', body: Buffer.from('c') }), { status: 200 });
  t.same(proxy.seen, [`PUT ${url}/v1/a?b`]);
  t.has(backend.last, { url: '/v1/a?b', text: 'c', headers: { host: new URL(url).host } });
});

onBothClients(
  'TLS is tunnelled, checked end to end and kept alive',
  async (t) => {
    const { cert, key } = loopbackCertificate();
    const server = https.createServer({ cert, key }, ({ headers }, response) =>
      response.end(Object.keys(headers).join()),
    );
    const url = await listen(t, server, 'https');
    const proxy = await startForwardProxy(t, 'me:pass');
    const upstream = upstreamOf(t, url, { proxy: proxy.as('me:pass'), ca: cert });
    for (let i = 0; i < 2; i++) t.has(await send(upstream), { text: 'host,connection' });
    t.same(proxy.seen, [`CONNECT ${new URL(url).host}`]);
    t.match((await send(upstreamOf(t, url, { proxy: proxy.as('me:pass') }))).problem.reason, /SELF_SIGNED/);
  },
  needsOpenssl,
);

onBothClients('a proxy that refuses or is down is named in the log, without its password', async (t) => {
  const proxy = await startForwardProxy(t, 'me:pass');
  const down = `http://me:hunter2@127.0.0.1:${await freePort()}`;
  for (const [url, through, reason] of [
    ['http://a.test', proxy.as('me:hunter2'), /the proxy 127.* answered 407/],
    ['https://a.test', proxy.as('me:hunter2'), /the proxy 127.* answered 407/],
    ['http://a.test', down, /the proxy 127.*ECONNREFUSED/],
  ]) {
    const reply = await send(upstreamOf(t, url, { proxy: through }));
    t.match(reply, { code: 'upstream_unreachable', reached: false, problem: { reason } });
    t.notMatch(reply.problem.reason, /hunter2/);
  }
});

t.test('a WebSocket is tunnelled', async (t) => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket) => socket.close());
  const [url, proxy] = [await listen(t, server), await startForwardProxy(t)];
  const { socket } = await upstreamOf(t, url, { proxy: proxy.url }).upgrade(requestOf());
  socket.close(1000, '');
  t.same(proxy.seen, [`CONNECT ${new URL(url).host}`]);
});

t.test("the process's proxy covers upstreams and other calls, but for NO_PROXY", async (t) => {
  t.teardown(() => setProxy(undefined));
  const [proxy, own, backend] = [await startForwardProxy(t, 'a:b'), await startForwardProxy(t), await startBackend(t)];
  for (const [noProxy, proxied] of [
    ['', 3],
    ['127.0.0.0/8', 0],
  ]) {
    setProxy(proxy.as('a:b'), noProxy);
    const dispatcher = outboundAgent();
    await send(upstreamOf(t, backend.url));
    await (await fetch(backend.url, { dispatcher, headers: { 'x-a': '1' } })).text();
    await (
      await dispatcher.request({ origin: backend.url, path: '/', method: 'GET', headers: { 'x-a': '2' } })
    ).body.text();
    await dispatcher.close();
    t.same(
      backend.seen.splice(0).map(({ headers }) => headers['x-a']),
      [undefined, '1', '2'],
    );
    t.equal(proxy.seen.splice(0).length, proxied);
  }
  await send(upstreamOf(t, backend.url, { proxy: own.url }));
  t.equal(own.seen.length, 1, "an upstream's own proxy is used whatever NO_PROXY says");
});

t.test('NO_PROXY', async (t) => {
  t.teardown(() => setProxy(undefined));
  for (const [noProxy, direct, proxied] of [
    ['*', ['a.test', '[::1]'], []],
    ['A.test, .b.test *.c.test', ['a.test', 'x.a.test', 'a.test.', 'b.test', 'x.c.test'], ['xa.test', 'a.test.org']],
    ['a.test:8080,b.test:80', ['a.test:8080', 'b.test'], ['a.test', 'b.test:81']],
    ['10.0.0.0/8,192.0.2.1', ['10.9.8.7', '192.0.2.1:90'], ['11.0.0.1', '192.0.2.10', 'a.test']],
    ['::1,fd00::/8,[2001:db8::1]:90', ['[::1]', '[fd12::1]', '[2001:db8::1]:90'], ['[2001:db8::1]', '127.0.0.1']],
    ['10.0.0.0/99,,', [], ['10.0.0.0']],
  ]) {
    setProxy('http://proxy.test', noProxy);
    t.same(
      [...direct, ...proxied].filter((host) => !proxyFor(new URL(`http://${host}`))),
      direct,
      noProxy,
    );
  }
});

t.test("a proxy's URL is checked, and not quoted", async (t) => {
  for (const text of ['proxy:3128', 'socks5://me:hunter2@a', 'http://me:hunter2@a/path', 'http://me:hunter2%@a'])
    t.match(proxyFault(text), /^(?!.*hunter2).+/, text);
  t.equal(proxyFault('https://me:hunter2@a:3128/\n'), undefined);
});

t.test("a gateway takes its proxies from the flag, NO_PROXY and an upstream's key", async (t) => {
  const [general, own] = [await startForwardProxy(t), await startForwardProxy(t, 'me:hunter2')];
  const [backend, exempt] = [await startBackend(t), await startBackend(t)];
  const api = (id, upstream) => ({ id, basePath: `/${id}`, upstream, auth: 'none' });
  const apis = [api('a', backend.url), api('b', exempt.url), api('c', { url: exempt.url, proxy: { env: 'OWN' } })];
  const env = { OWN: own.as('me:hunter2'), no_proxy: '', NO_PROXY: new URL(exempt.url).host };
  const weir = await startGateway(t, { apis }, { args: ['--upstream-proxy', general.url], env });
  for (const id of 'abc') t.equal((await weir.call({ path: `/${id}/${id}` })).status, 200);
  t.same([general.seen, own.seen], [[`GET ${backend.url}/a`], [`GET ${exempt.url}/c`]]);
  t.notMatch(weir.output(), /hunter2/);
});
