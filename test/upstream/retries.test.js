import { Readable } from 'node:stream';
import t from 'tap';
import { Origin, Rotation } from '#weir/upstream/origin';
import { freePort, sleep, startBackend } from '../support/http.js';
import { OK, onBothClients, send, startRawBackend, upstreamOf } from './support.js';

const deadUrl = async () => `http://127.0.0.1:${await freePort()}`;
const stream = () => Readable.from([Buffer.from('abc')], { objectMode: false });

onBothClients('a stale connection is retried only for a call that is idempotent and replayable', async (t) => {
  for (const [request, retried] of [
    [{ method: 'GET' }, true],
    [{ method: 'PUT', body: Buffer.from('abc') }, true],
    [{ method: 'PUT', body: stream() }, false],
    [{ method: 'POST', body: Buffer.from('abc') }, false],
    [{ method: 'PATCH' }, false],
  ]) {
    const backend = await startRawBackend(t, (socket, nth) => (nth === 1 ? socket.write(OK) : socket.destroy()));
    const upstream = upstreamOf(t, backend.url);
    await Promise.all([send(upstream), send(upstream)]);
    const reply = await send(upstream, request);
    t.has(reply, retried ? { text: 'ok' } : { code: 'upstream_unreachable', reached: true }, request.method);
    t.equal(backend.heads.length, retried ? 4 : 3);
  }
});

onBothClients('there is one retry, and none on a new connection or once a reply has begun', async (t) => {
  for (const [warm, answer, sent] of [
    [true, (socket) => socket.destroy(), 2],
    [false, (socket) => socket.destroy(), 1],
    [true, (socket) => socket.end('HTTP/1.1 2'), 1],
  ]) {
    const backend = await startRawBackend(t, (socket) => socket.write(OK));
    const upstream = upstreamOf(t, backend.url);
    if (warm) await send(upstream);
    Object.assign(backend, { answer, heads: [] });
    t.same([(await send(upstream)).problem.status, backend.heads.length], [502, sent]);
  }
});

onBothClients('any call survives a reset that comes before it has been written', async (t) => {
  const backend = await startRawBackend(t, (socket) => socket.write(OK));
  const upstream = upstreamOf(t, backend.url);
  await send(upstream);
  // From a timer, so that the event loop reads the reset before the client's immediate writes the request.
  await sleep(1);
  backend.sockets[0].resetAndDestroy();
  t.has(await send(upstream, { method: 'POST' }), { text: 'ok' });
  t.equal(backend.heads.length, 2);
});

onBothClients('URLs are used in turn', async (t) => {
  const backends = [await startBackend(t), await startBackend(t)];
  const upstream = upstreamOf(
    t,
    backends.map(({ url }) => url),
  );
  for (let i = 0; i < 6; i++) await send(upstream);
  t.same(
    backends.map(({ seen }) => seen.length),
    [3, 3],
  );
});

onBothClients('a failed connect moves any call on to the next URL', async (t) => {
  const backend = await startBackend(t);
  const upstream = upstreamOf(t, [await deadUrl(), await deadUrl(), `${backend.url}/v2`]);
  const reply = await send(upstream, { method: 'POST', body: stream(), bodyLength: 3 });
  t.has(reply, { status: 200, reached: true, base: `${backend.url}/v2` });
  t.has(backend.last, { url: '/v2/', text: 'abc' });
});

onBothClients('a connect that takes too long moves on as well', async (t) => {
  // It accepts, but never finishes a TLS handshake.
  const silent = (await startRawBackend(t)).url.replace('http', 'https');
  const backend = await startBackend(t);
  t.has(await send(upstreamOf(t, [silent, backend.url], { connectTimeoutMs: 500 })), { status: 200 });
  t.has(await send(upstreamOf(t, silent, { connectTimeoutMs: 100 })), { code: 'upstream_timeout', reached: false });
});

onBothClients('with every URL down the call reaches nothing, and resting URLs are still tried', async (t) => {
  const upstream = upstreamOf(t, [await deadUrl(), await deadUrl()]);
  for (let i = 0; i < 2; i++) {
    t.match(await send(upstream), {
      code: 'upstream_unreachable',
      reached: false,
      problem: { reason: /ECONNREFUSED/ },
    });
  }
});

onBothClients('a URL that keeps hanging up is rested', async (t) => {
  const [bad, good] = [await startRawBackend(t, (socket) => socket.destroy()), await startBackend(t)];
  const upstream = upstreamOf(t, [bad.url, good.url]);
  for (let i = 0; i < 12; i++) await send(upstream);
  t.same([bad.heads.length, good.seen.length], [3, 9]);
});

t.test('after its rest a URL gets one call, and the others once that succeeds', async (t) => {
  let now = 0;
  t.capture(performance, 'now', () => now);
  const [a, b] = ['http://a', 'http://b'].map((url) => new Origin(url, {}));
  const rotation = new Rotation([a, b]);
  const shareOfA = () => Array.from({ length: 6 }, () => rotation.next()).filter((origin) => origin === a).length;
  a.failed(true);
  now = 4999;
  t.equal(shareOfA(), 0);
  now = 5000;
  t.equal(shareOfA(), 1);
  a.succeeded();
  t.equal(shareOfA(), 3);
});
