import dns from 'node:dns';
import { once } from 'node:events';
import http from 'node:http';
import { PassThrough } from 'node:stream';
import t from 'tap';
import { keep } from '#weir/http/lent';
import { digest, MIB, noise } from '../support/flow.js';
import { listen, sleep, startBackend, until } from '../support/http.js';
import { OK, onBothClients, requestOf, send, startRawBackend, upstreamOf } from './support.js';

const STRAY = 'HTTP/1.1 200 OK\r\ncontent-length: 5\r\n\r\nstray';

onBothClients('a reply that nobody asked for never reaches the next caller', async (t) => {
  const ways = {
    'behind the real one': async (backend, upstream) => {
      backend.answer = (socket) => socket.write(OK + STRAY);
      await send(upstream);
    },
    'while the connection is idle': async (backend, upstream) => {
      await send(upstream);
      backend.sockets[0].write(STRAY);
      await once(backend.sockets[0], 'close');
    },
    'unread when the next call is made': async (backend, upstream) => {
      await send(upstream);
      await sleep(1);
      backend.sockets[0].write(STRAY);
    },
    'as the body of a reply to HEAD': async (backend, upstream) => {
      backend.answer = (socket, nth) =>
        socket.write(nth === 1 ? `HTTP/1.1 200 OK\r\ncontent-length: ${STRAY.length}\r\n\r\n` : STRAY);
      await send(upstream, { method: 'HEAD' });
    },
    'to the unread body of a GET': async (_, upstream) => {
      await send(upstream, { body: Buffer.from('x') });
    },
  };
  for (const [name, prepare] of Object.entries(ways)) {
    const backend = await startRawBackend(t, (socket) => socket.write(OK));
    const upstream = upstreamOf(t, backend.url);
    await prepare(backend, upstream);
    backend.answer = (socket) => socket.write(socket === backend.sockets[0] ? STRAY : OK);
    t.has(await send(upstream, { method: 'POST' }), { text: 'ok' }, name);
  }
});

onBothClients('a connection whose reply overtook its upload is not reused', async (t) => {
  const backend = await startRawBackend(t, (socket) => socket.write(OK));
  const upstream = upstreamOf(t, backend.url);
  const body = new PassThrough();
  body.write('a');
  await send(upstream, { method: 'POST', body, bodyLength: 2 });
  t.same([(await send(upstream)).text, backend.sockets.length], ['ok', 2]);
});

onBothClients('a stream that is not of its declared length never looks whole', async (t) => {
  const backend = await startBackend(t);
  for (const bodyLength of [2, 4]) {
    const body = new PassThrough().end('abc');
    t.ok((await send(upstreamOf(t, backend.url), { method: 'POST', body, bodyLength })).problem);
  }
  t.same(backend.seen, []);
});

onBothClients('a header that would end its line is not sent', async (t) => {
  const backend = await startRawBackend(t, (socket) => socket.write(OK));
  const upstream = upstreamOf(t, backend.url);
  for (const headers of [
    ['x', 'a\r\nb: c'],
    ['x\r\nb', 'c'],
    ['x', '\u010d\u010a'],
    ['transfer-encoding', 'chunked'],
    ['host', 'a', 'host', 'b'],
  ]) {
    t.has(await send(upstream, { headers }), { code: 'internal_error', reached: false }, JSON.stringify(headers));
  }
  t.same(backend.heads, []);
});

onBothClients("chunks stay each call's own, whether they are kept or borrowed", async (t) => {
  const server = http.createServer(({ url }, response) => {
    for (let i = 0; i < 8; i++) response.write(Buffer.alloc(MIB / 8, url));
    response.end();
  });
  const upstream = upstreamOf(t, await listen(t, server));
  const read = (path, borrows) =>
    new Promise((resolve, onError) => {
      const chunks = [];
      const onData = (chunk) => chunks.push(borrows ? keep(chunk) : chunk) > 0;
      upstream.send(requestOf({ path }), { borrows, onHead() {}, onData, onEnd: () => resolve(chunks), onError });
    });
  const paths = ['/a', '/b', '/c', '/d'];
  const replies = await Promise.all(paths.map((path, at) => read(path, at > 1)));
  for (const [at, path] of paths.entries()) t.ok(Buffer.concat(replies[at]).equals(Buffer.alloc(MIB, path)), path);
});

onBothClients('a reply streams back while its upload is still going', async (t) => {
  const server = http.createServer((request, response) => request.pipe(response));
  const body = PassThrough.from(noise(8 * MIB), { objectMode: false });
  const { text } = await send(upstreamOf(t, await listen(t, server)), { method: 'POST', body });
  t.equal(await digest([Buffer.from(text, 'latin1')]), await digest(noise(8 * MIB)));
});

onBothClients("a backend's idle time-out is respected", async (t) => {
  const backend = await startRawBackend(t, (socket) =>
    socket.write(OK.replace('\r\n', '\r\nkeep-alive: timeout=1\r\n')),
  );
  const upstream = upstreamOf(t, backend.url);
  await send(upstream);
  await send(upstream);
  t.equal(backend.sockets.length, 2);
});

t.test("a busy connection is retired at its age, between calls, and so follows its name's change", async (t) => {
  let address = '127.0.0.1';
  const { lookup } = dns;
  t.capture(dns, 'lookup', (name, ...more) => lookup(name === 'backend.test' ? address : name, ...more));
  const answer = (request, response) =>
    setTimeout(() => response.end(request.socket.localAddress), request.url.slice(1));
  const { port } = new URL(await listen(t, http.createServer(answer)));
  const moved = http.createServer(answer).listen(port, '127.0.0.2');
  t.teardown(() => moved.close());
  for (const client of ['lean', 'undici']) {
    address = '127.0.0.1';
    const upstream = upstreamOf(t, `http://backend.test:${port}`, { maxConnectionAgeMs: 150 }, client);
    t.has(await send(upstream, { path: '/300' }), { text: '127.0.0.1', problem: undefined }, 'never in mid-call');
    await send(upstream);
    address = '127.0.0.2';
    await t.resolves(until(async () => (await send(upstream)).text === '127.0.0.2', 3000));
  }
});

onBothClients('a URL that keeps answering 502, 503 or 504 is rested, and no other status counts', async (t) => {
  const good = await startBackend(t);
  for (const [status, calls] of [
    [502, 3],
    [503, 3],
    [504, 3],
    [500, 6],
  ]) {
    const sick = await startBackend(t, { status });
    const upstream = upstreamOf(t, [sick.url, good.url]);
    for (let i = 0; i < 12; i++) await send(upstream);
    t.equal(sick.seen.length, calls, String(status));
  }
});

onBothClients('URLs that are all resting still share the calls', async (t) => {
  const backends = [await startBackend(t, { status: 503 }), await startBackend(t, { status: 503 })];
  const upstream = upstreamOf(t, [backends[0].url, backends[1].url]);
  for (let i = 0; i < 16; i++) await send(upstream);
  t.same([backends[0].seen.length, backends[1].seen.length], [8, 8]);
});
