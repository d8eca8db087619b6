import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import t from 'tap';
import { declaredLength } from '#weir/listener/head';
import { pour } from '../support/flow.js';
import { call, sleep } from '../support/http.js';
import { connect, exchangeRaw, head, onBoth } from './support.js';

/** A listener that answers 'ok' once it has read the body, and records each call. */
async function recorder(open, options) {
  const seen = [];
  const { port } = await open((exchange) => {
    seen.push(exchange);
    exchange.readBody(1 << 20).then(
      (body) => {
        exchange.text = body.toString();
        exchange.send(200, [], 'ok');
      },
      () => {},
    );
  }, options);
  return { port, seen };
}

onBoth('a request arrives as it was sent', async (t, open) => {
  const { port, seen } = await recorder(open);
  const lines = ['X-A: 1', 'x-empty:', 'X-a: caf\xc3\xa9s', 'content-length: 2', 'connection: close'];
  await exchangeRaw(t, port, `${head('PROPFIND /a%2Fb//c?x=%2f&&y?', ...lines)}hi`);
  t.has(seen[0], { method: 'PROPFIND', path: '/a%2Fb//c', query: 'x=%2f&&y?', bodyLength: 2, text: 'hi' });
  t.has(seen[0], { peerAddress: '127.0.0.1', localPort: port, secure: false });
  t.same(seen[0].headers.slice(0, 8), ['host', 'a', 'x-a', '1', 'x-empty', '', 'x-a', 'caf\xc3\xa9s']);
  t.equal(seen[0].upgrade, undefined);

  for (const [path, query] of [
    ['/a', undefined],
    ['/a?', ''],
  ]) {
    await call(port, { path });
    t.equal(seen.at(-1).query, query, path);
  }
  await call(port, { localAddress: '127.0.0.9' });
  t.equal(seen.at(-1).peerAddress, '127.0.0.9');
});

onBoth('a large head passes, whole or in pieces', async (t, open) => {
  const { port, seen } = await recorder(open);
  const many = Array.from({ length: 90 }, (_, index) => `x-${index}: ${'v'.repeat(300)}`);
  const text = head('GET /', ...many);
  const wire = await connect(t, port);
  for (let at = 0; at < text.length; at += 5000) {
    wire.write(text.slice(at, at + 5000));
    await sleep(5);
  }
  await wire.sees(/ok$/);
  t.equal(seen[0].headers.length, 182);
});

onBoth('a head past the limit gets 431', async (t, open, kind) => {
  const { port, seen } = await recorder(open);
  const reply = await exchangeRaw(t, port, head('GET /', `x: ${'v'.repeat(33 << 10)}`));
  t.match(reply, /^HTTP\/1.1 431 /);
  if (kind === 'node') t.match(reply, /problem\+json.*"code":"headers_too_large"/s);
  t.same(seen, []);
});

onBoth('ambiguous requests get 400 and are closed', async (t, open) => {
  const { port, seen } = await recorder(open);
  const next = head('GET /smuggled');
  const ours = {
    'two lengths': head('POST /', 'content-length: 0', `content-length: ${next.length}`),
    'a coding other than chunked': head('POST /', 'transfer-encoding: gzip'),
    'a coding before chunked': head('POST /', 'transfer-encoding: gzip, chunked'),
    'chunked twice': head('POST /', 'transfer-encoding: chunked', 'transfer-encoding: chunked'),
    'an empty length': head('POST /', 'content-length:'),
    'a fragment in the path': head('GET /a/..#'),
    'a fragment in the query': head('GET /a?b#'),
    'DEL in a header': head('GET /', 'x: a\x7fb'),
    'a method that is no token': head('G(T /'),
  };
  const theLibrarys = {
    'a length and chunked': head('POST /', 'content-length: 1', 'transfer-encoding: chunked'),
    'a signed length': head('POST /', 'content-length: +1'),
    'two hosts': head('GET /', 'host: b'),
    'no host': 'GET / HTTP/1.1\r\n\r\n',
    'NUL in a header': head('GET /', 'x: a\0b'),
    'a space before the colon': head('POST /', 'content-length : 1'),
  };
  for (const [name, text] of Object.entries({ ...ours, ...theLibrarys })) {
    t.match(await exchangeRaw(t, port, text + next), /^HTTP\/1.1 400 /, name);
  }
  for (const [name, text] of Object.entries(ours)) {
    t.match(await exchangeRaw(t, port, text), /problem\+json.*"code":"invalid_request","requestId":"/s, name);
  }
  t.same(
    seen.map(({ path }) => path),
    [],
    'neither they nor what follows them reach the gateway',
  );
});

onBoth('Expect: 100-continue is answered once, however it is spelled', async (t, open) => {
  const large = 'x'.repeat(100_000);
  const replies = {
    whole: (exchange, body) => exchange.send(201, ['x-a', 'b: \xe9'], body),
    headerless: (exchange, body) => exchange.send(201, [], body),
    large: (exchange, body) => exchange.send(201, ['x-a', 'b'], large + body),
    chunked: (exchange, body) => pour(exchange, [body]),
  };
  const { port } = await open(async (x) => replies[x.path.slice(1)](x, await x.readBody(9)));
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  t.teardown(() => agent.destroy());
  for (const expect of ['100-continue', '100-Continue']) {
    for (const name of Object.keys(replies)) {
      const headers = { expect, 'content-length': 3 };
      const request = http.request({ port, host: '127.0.0.1', method: 'POST', path: `/${name}`, headers, agent });
      let continues = 0;
      request.on('continue', () => continues++ || request.end('abc'));
      const [response] = await once(request, 'response');
      const expected = [1, name === 'chunked' ? 200 : 201, name === 'large' ? `${large}abc` : 'abc'];
      t.same([continues, response.statusCode, await text(response)], expected, `${expect} ${name}`);
      if (name === 'whole') t.equal(response.headers['x-a'], 'b: \xe9');
    }
  }
});

onBoth('a chunked body is read, and its trailers never become a request', async (t, open, kind) => {
  const { port, seen } = await recorder(open);
  const chunks = `${head('POST /', 'transfer-encoding: chunked')}2\r\nab\r\n1\r\nc\r\n0\r\n`;
  const wire = await connect(t, port);
  wire.write(`${chunks}\r\n`);
  await wire.sees(/ok$/);
  t.has(seen[0], { text: 'abc', bodyLength: -1 });
  if (kind === 'uws') await wire.closed;

  await exchangeRaw(t, port, chunks + head('GET /smuggled'));
  t.same(
    seen.map(({ path, text }) => [path, text]),
    [
      ['/', 'abc'],
      ['/', undefined],
    ],
  );
});

onBoth('an early reply does not let trailers through either', async (t, open) => {
  const paths = [];
  const { port } = await open((exchange) => {
    paths.push(exchange.path);
    exchange.send(401, [], 'no');
  });
  const wire = await connect(t, port);
  wire.write(`${head('POST /', 'transfer-encoding: chunked')}1\r\na\r\n`);
  await wire.sees(/^HTTP\/1.1 401.*no/s);
  wire.write(`0\r\n${head('GET /smuggled')}`);
  await wire.closed;
  t.same(paths, ['/']);
});

onBoth('an upgrade to anything but a WebSocket is an ordinary call', async (t, open) => {
  const { port, seen } = await recorder(open);
  const reply = await call(port, { headers: { connection: 'upgrade', upgrade: 'h2c' }, body: 'abc' });
  t.equal(reply.text, 'ok');
  t.has(seen[0], { text: 'abc' });
  await call(port, { headers: { connection: 'upgrade', upgrade: 'websocket', 'sec-websocket-key': 'short' } });
  t.equal(seen[1].upgrade, undefined);
});

onBoth('without the door, HTTP/1.0 and absolute targets work only on node:http', async (t, open, kind) => {
  const { port, seen } = await recorder(open);
  for (const text of ['GET /x HTTP/1.0\r\n\r\n', head('GET http://a/x', 'connection: close')]) {
    t.match(await exchangeRaw(t, port, text), kind === 'node' ? /^HTTP\/1.1 200/ : /^HTTP\/1.1 505/);
  }
  t.same(
    seen.map(({ path }) => path),
    kind === 'node' ? ['/x', '/x'] : [],
  );
});

t.test('a length is accepted only from exactly one well-formed framing header', async (t) => {
  const line = fc.oneof(
    fc.nat().map((length) => ({ pair: ['content-length', String(length)], length })),
    fc.constantFrom('chunked', 'Chunked').map((value) => ({ pair: ['transfer-encoding', value], length: -1 })),
    fc
      .constantFrom('', '-1', '1,1', '0x1', '1e3', '9'.repeat(20))
      .map((value) => ({ pair: ['content-length', value] })),
    fc.constantFrom('', 'gzip', 'chunked, gzip', 'xchunked').map((value) => ({ pair: ['transfer-encoding', value] })),
  );
  const property = fc.property(fc.array(line, { maxLength: 3 }), (lines) => {
    const expected = lines.length === 0 ? 0 : lines.length === 1 ? lines[0].length : undefined;
    const result = declaredLength(lines.flatMap(({ pair }) => ['x', 'content-length', ...pair]));
    return expected === undefined ? result.status === 400 : result === expected;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});
