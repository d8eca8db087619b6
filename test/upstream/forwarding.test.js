import { once } from 'node:events';
import http from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { digest, MIB, noise, plateau } from '../support/flow.js';
import { listen, sleep, startBackend, until } from '../support/http.js';
import { networkFor, OK, onBothClients, requestOf, send, specOf, startRawBackend, upstreamOf } from './support.js';

const streamOf = (text) => Readable.from([Buffer.from(text)], { objectMode: false });

onBothClients('the target and headers go out byte for byte', async (t) => {
  const backend = await startRawBackend(t, (socket) => socket.write(OK));
  const headers = Object.freeze(['x-a', '1', 'x-b', 'caf\xe9\xc3\xa9', 'x-a', '', 'host', 'other']);
  await send(upstreamOf(t, backend.url), { method: 'M-SEARCH', path: '//a%2f{b}\\\xc3\xa9', query: '&x=%zz', headers });
  t.equal(
    backend.heads[0],
    'M-SEARCH //a%2f{b}\\\xc3\xa9?&x=%zz HTTP/1.1\r\nhost: other\r\nconnection: keep-alive\r\n' +
      'x-a: 1\r\nx-b: caf\xe9\xc3\xa9\r\nx-a: \r\n\r\n',
  );
});

onBothClients("a request's path and query are added to the URL's", async (t) => {
  const backend = await startBackend(t);
  for (const [suffix, path, query, expected] of [
    ['', '', undefined, '/'],
    ['/v1', '', undefined, '/v1'],
    ['/v1/', '', '', '/v1/?'],
    ['/v1/', '/a', 'b', '/v1/a?b'],
    ['/v1?k=1', '/a', 'b', '/v1/a?k=1&b'],
  ]) {
    const { base } = await send(upstreamOf(t, backend.url + suffix), { path, query });
    t.same([backend.last.url, base], [expected, backend.url + suffix.slice(0, 3)]);
  }
});

onBothClients('any method can have a body, as bytes or as a stream', async (t) => {
  const backend = await startBackend(t);
  const upstream = upstreamOf(t, backend.url);
  const large = Buffer.concat([...noise(MIB)]);
  for (const method of ['GET', 'DELETE', 'POST']) {
    for (const [body, bodyLength, expected, framing] of [
      [new TextEncoder().encode('abc'), 3, 'abc', '3'],
      [large, MIB, large, String(MIB)],
      [streamOf('abc'), 3, 'abc', '3'],
      [streamOf('abc'), -1, 'abc', undefined],
    ]) {
      await send(upstream, { method, body, bodyLength });
      t.ok(backend.last.body.equals(Buffer.from(expected)), method);
      if (framing) t.equal(backend.last.headers['content-length'], framing);
    }
  }
});

onBothClients("a reply keeps its headers' order and bytes, less those about the connection", async (t) => {
  const lines = 'X-A: 1\r\nConnection: X-Hop\r\nx-hop: 1\r\nKeep-Alive: timeout=9\r\nX-E:\r\nX-A: \xe9\xc3\xa9\r\n';
  const backend = await startRawBackend(t, (socket) =>
    socket.write(`HTTP/1.1 200 OK\r\n${lines}Content-Length: 0\r\n\r\n`, 'latin1'),
  );
  const { headers, length } = await send(upstreamOf(t, backend.url));
  t.same([headers, length], [['x-a', '1', 'x-e', '', 'x-a', '\xe9\xc3\xa9'], 0]);
});

onBothClients('unusual but valid replies', async (t) => {
  const backend = await startRawBackend(t);
  const upstream = upstreamOf(t, backend.url);
  const interim = (status) => `HTTP/1.1 ${status} Wait\r\nlink: </a>\r\n\r\n`;
  const ok = { status: 200, text: 'ok' };
  const cases = {
    'early hints': [[interim(103) + OK], { ...ok, length: 2 }],
    'a 100 nobody asked for': [[interim(100) + OK], ok],
    'several interim replies': [[interim(102), interim(100), OK], ok],
    'a body that looks like a 100': [
      ['HTTP/1.1 200 OK\r\ncontent-length: 12\r\n\r\n', 'HTTP/1.1 100'],
      { text: 'HTTP/1.1 100' },
    ],
    'a 304 with a length': [['HTTP/1.1 304 Same\r\ncontent-length: 9\r\n\r\n'], { status: 304, length: 9, text: '' }],
    trailers: [
      ['HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\nx: 1\r\n\r\n'],
      { ...ok, length: -1 },
    ],
    'a body ended by closing': [['HTTP/1.0 200 OK\r\n\r\nok', null], { ...ok, length: -1 }],
  };
  for (const [name, [pieces, expected]] of Object.entries(cases)) {
    backend.answer = async (socket) => {
      for (const piece of pieces) await sleep(15, piece === null ? socket.end() : socket.write(piece));
    };
    t.has(await send(upstream), { ...expected, problem: undefined }, name);
  }
  backend.answer = (socket) => socket.write('HTTP/1.1 200 OK\r\ncontent-length: 512\r\n\r\n');
  t.has(await send(upstream, { method: 'HEAD' }), { length: 512, text: '', problem: undefined });
});

onBothClients('a broken reply is an error that tells the caller nothing about the network', async (t) => {
  const backend = await startRawBackend(t);
  const upstream = upstreamOf(t, backend.url);
  const cases = {
    'not HTTP': 'hello\r\n\r\n',
    'half a head': 'HTTP/1.1 200 OK\r\nx:',
    'a short body': 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nok',
    'a short body, closing': 'HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: 9\r\n\r\nok',
    'no last chunk': 'HTTP/1.1 200 OK\r\nconnection: close\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n',
    'two lengths': 'HTTP/1.1 200 OK\r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\nok',
    'a transfer coding': 'HTTP/1.1 200 OK\r\ntransfer-encoding: gzip, chunked\r\n\r\n0\r\n\r\n',
    'a huge head': `HTTP/1.1 200 OK\r\nx: ${'a'.repeat(40_000)}\r\n\r\n`,
    'an upgrade': 'HTTP/1.1 101 Switching\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n',
    'a status below 100': 'HTTP/1.1 099 Low\r\ncontent-length: 0\r\n\r\n',
  };
  for (const [name, text] of Object.entries(cases)) {
    backend.answer = (socket) => socket.end(text);
    const { code, reached, problem } = await send(upstream);
    t.same([code, reached], ['upstream_invalid', true], name);
    t.same([problem.detail.includes('127.0.0.1'), problem.reason.includes('127.0.0.1')], [false, true]);
  }
  backend.answer = (socket) => socket.write('HTTP/1.0 200 OK\r\n\r\nok');
  const reset = await send(upstream, {}, () => backend.sockets.at(-1).resetAndDestroy());
  t.equal(reset.code, 'upstream_invalid', 'a reset does not end a body');
});

onBothClients('a request that cannot be written fails after `send` has returned', async (t) => {
  const backend = await startBackend(t);
  t.has(await send(upstreamOf(t, backend.url), { path: '/a b' }), { code: 'internal_error', reached: false });
});

onBothClients('a paused reply holds the backend back, and outlasts the time-out', async (t) => {
  const progress = {};
  const server = http.createServer((_, response) =>
    Readable.from(noise(48 * MIB, progress), { objectMode: false }).pipe(response),
  );
  let paused;
  const reply = send(upstreamOf(t, await listen(t, server), { timeoutMs: 1000 }), {}, (_, call) => {
    if (paused) return true;
    paused = call;
    return false;
  });
  t.ok((await plateau(() => paused && progress.sent)) < 24 * MIB);
  await sleep(1200);
  paused.resume();
  t.equal(await digest([Buffer.from((await reply).text, 'latin1')]), await digest(noise(48 * MIB)));
});

onBothClients('a reply paused near its end survives the backend closing', async (t) => {
  const chunked = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n';
  for (const text of [OK, chunked, 'HTTP/1.0 200 OK\r\n\r\nok']) {
    const backend = await startRawBackend(t, (socket) => socket.end(text));
    const reply = await send(upstreamOf(t, backend.url), {}, (_, call) => !setTimeout(() => call.resume(), 60));
    t.has(reply, { text: 'ok', problem: undefined });
  }
});

onBothClients('the time-out covers the head, each piece of the body, and a backend that stops reading', async (t) => {
  const backend = await startRawBackend(t, () => {});
  const upstream = upstreamOf(t, backend.url, { timeoutMs: 300 });
  const began = performance.now();
  t.has(await send(upstream), { code: 'upstream_timeout', reached: true, status: undefined });
  t.ok(performance.now() - began >= 300, 'never early');
  backend.answer = (socket) => socket.write(OK.slice(0, -1));
  t.has(await send(upstream), { code: 'upstream_timeout', text: 'o' });

  backend.answer = (socket) => socket.pause();
  const progress = {};
  const body = Readable.from(noise(256 * MIB, progress), { objectMode: false });
  t.has(await send(upstream, { method: 'POST', body }), { code: 'upstream_timeout' });
  t.ok(progress.sent < 24 * MIB, 'the upload was held back');
});

onBothClients('an upload that waits for its caller does not time out', async (t) => {
  const backend = await startBackend(t);
  const body = new PassThrough();
  const reply = send(upstreamOf(t, backend.url, { timeoutMs: 1000 }), { method: 'POST', body });
  body.write('a');
  await sleep(1300);
  body.end('b');
  t.same([(await reply).status, backend.last.text], [200, 'ab']);
});

onBothClients('an upload that breaks never looks whole to the backend', async (t) => {
  const backend = await startRawBackend(t, () => body.destroy(new Error('the caller left')));
  const body = new PassThrough();
  body.write('a');
  t.has(await send(upstreamOf(t, backend.url), { method: 'POST', body }), { code: 'invalid_request' });
  await until(() => backend.sockets[0].destroyed);
  t.match(backend.heads, [/\r\n1\r\na(\r\n)?$/]);
});

onBothClients('abort closes the connection and silences the handler', async (t) => {
  const backend = await startRawBackend(t, () => {});
  const upstream = upstreamOf(t, backend.url);
  const events = [];
  const handler = new Proxy({}, { get: (_, name) => () => events.push(name) });
  const early = upstream.send(requestOf({ path: '/early' }), handler);
  early.abort();
  const call = upstream.send(requestOf({ path: '/late' }), handler);
  await until(() => backend.heads.length);
  call.abort();
  await until(() => backend.sockets.every((socket) => socket.destroyed));
  t.same([events, early.reached, call.reached, backend.heads.length], [[], false, true, 1]);
});

onBothClients('equal specs share connections, and closing the network ends them', async (t) => {
  const backend = await startRawBackend(t, (socket, nth) => nth < 4 && socket.write(OK));
  const network = networkFor(t);
  for (let i = 0; i < 3; i++) await send(network.upstream(specOf(backend.url)));
  t.equal(backend.sockets.length, 1);
  t.not(network.upstream(specOf(backend.url)), network.upstream(specOf(backend.url, { timeoutMs: 1 })));
  const pending = send(network.upstream(specOf(backend.url)));
  await until(() => backend.heads.length === 4);
  await Promise.all([network.close(), once(backend.sockets[0], 'close')]);
  t.has(await pending, { code: 'upstream_unreachable' });
});

onBothClients('a backend that refuses an upload and closes on it is still heard', async (t) => {
  const body = new PassThrough();
  const backend = await startRawBackend(t, (socket) =>
    socket.write('HTTP/1.1 413 Too Large\r\nconnection: close\r\ncontent-length: 2\r\n\r\nno', () =>
      // The next write comes before the reply can have been read.
      socket.resetAndDestroy().on('close', () => body.write('more')),
    ),
  );
  body.write('a');
  t.has(await send(upstreamOf(t, backend.url), { method: 'POST', body }), {
    status: 413,
    text: 'no',
    problem: undefined,
  });
});
