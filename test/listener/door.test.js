import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import t from 'tap';
import { call, freePort, listen, load, sleep, until } from '../support/http.js';
import { connect, exchangeRaw, head, open } from './support.js';

const skip = process.platform !== 'linux' && 'the door needs Linux';

/** A listener behind its door, which answers with the server that had the call and records it. */
async function openDoor(t, options) {
  const seen = [];
  const onRequest = async (exchange) => {
    seen.push(exchange);
    exchange.text = String(await exchange.readBody(1 << 20).catch(() => ''));
    exchange.send(200, [], exchange.holdsHead ? '<uws>' : '<node>');
  };
  return { ...(await open(t, { kind: 'uws', onRequest, ...options })), seen };
}

async function serverOf(t, port, text) {
  const wire = await connect(t, port);
  wire.write(text);
  await wire.sees(/<\w+>/);
  return /<(\w+)>/.exec(wire.text)[1];
}

const descriptors = () => fs.readdirSync('/proc/self/fd').length;

t.test('ordinary HTTP/1.1 is served by uWebSockets.js', { skip }, async (t) => {
  const { port, door, seen } = await openDoor(t);
  t.equal(door, true);
  for (const text of [
    head('GET /a?b'),
    head('GET /', `cookie: ${'c'.repeat(20_000)}`, 'x-expect: upgrade'),
    `${head('POST /', 'Content-Length: 3')}abc`,
    `${head('UNHEARD-OF /', 'transfer-encoding: chunked')}0\r\n\r\n`,
  ]) {
    t.equal(await serverOf(t, port, text), 'uws', text.slice(0, 20));
  }
  t.has(seen[0], { peerAddress: '127.0.0.1', localPort: port });
});

t.test('a first request that it would refuse or damage arrives whole', { skip }, async (t) => {
  const { port, seen } = await openDoor(t);
  const chunked = head('PUT /', 'Transfer-Encoding: chunked');
  const many = Array.from({ length: 300 }, (_, index) => `x-${index}: v`);
  for (const [name, text, expected] of [
    ['HTTP/1.0', 'GET /x HTTP/1.0\r\n\r\n', { path: '/x' }],
    ['an absolute target', head('GET http://a/x?y'), { path: '/x', query: 'y' }],
    [
      'bytes that are not ASCII',
      head('GET /', 'x: \xe6\x9d\xb1\xff'),
      { headers: ['host', 'a', 'x', '\xe6\x9d\xb1\xff'] },
    ],
    ['a trailer', `${chunked}3\r\nabc\r\n0\r\nx-sum: 1\r\n\r\n`, { text: 'abc' }],
    ['a chunk extension', `${chunked}3;a=b\r\nabc\r\n0\r\n\r\n`, { text: 'abc' }],
    ['Expect', `${head('PUT /', 'EXPECT: 100-Continue', 'content-length: 1')}a`, { text: 'a' }],
    ['very many headers', head('GET /', ...many), { headers: { length: 602 } }],
  ]) {
    t.equal(await serverOf(t, port, text), 'node', name);
    t.match(seen.at(-1), { ...expected, peerAddress: '127.0.0.1', localPort: port });
  }
  const pipelined = await exchangeRaw(t, port, head('GET /1') + head('GET /2', 'connection: close'));
  t.match(pipelined, /<node>HTTP.*<node>$/s, 'pipelining');
  t.equal(await serverOf(t, port, head('PUT /', 'content-length: 9000000')), 'node', 'a large upload');
});

t.test('a first request that is not valid gets a problem document', { skip }, async (t) => {
  const { port, seen } = await openDoor(t);
  for (const [text, status] of [
    ['GET / HTTP/1.1\r\n\r\n', 400],
    [head('GET /', 'host: b'), 400],
    [head('POST /', 'content-length: 1', 'content-length: 1'), 400],
    [`\r\n\r\n\0\r\nQUIT\n\x20\0\0\0${head('GET /')}`, 400],
    ['\x16\x03\x01\x02\0', 400],
    [head('GET /', `x: ${'v'.repeat(33 << 10)}`), 431],
  ]) {
    t.match(await exchangeRaw(t, port, text), new RegExp(`^HTTP/1.1 ${status} .*problem\\+json`, 's'));
  }
  t.same(seen, []);
});

t.test('a head is served wherever it is cut', { skip }, async (t) => {
  const { port } = await openDoor(t);
  const text = 'GET / HTTP/1.1\r\nhost: a\r\nx: \xe9\r\n\r\n';
  const cutAt = async (_, at) => {
    const wire = await connect(t, port);
    wire.write(text.slice(0, at));
    await sleep(30);
    wire.write(text.slice(at));
    await wire.sees(/>$/);
    return wire.text.slice(-6);
  };
  t.same(new Set(await Promise.all(Array.from(text, cutAt))), new Set(['<node>']));
});

t.test('a connection opened ahead of need is judged when it speaks, or closed in time', { skip }, async (t) => {
  const listener = await openDoor(t, { keepAliveMs: 1500 });
  // Or the kernel would hold these back for a second.
  listener.retire();
  const before = descriptors();
  const [modern, old, leaves, silent] = await Promise.all([1, 2, 3, 4].map(() => connect(t, listener.port)));
  await until(() => descriptors() >= before + 12);
  modern.write(head('GET /'));
  old.write('GET / HTTP/1.0\r\n\r\n');
  leaves.socket.destroy();
  await Promise.all([modern.sees(/<uws>/), old.sees(/<node>/), silent.closed]);
  await t.resolves(
    until(() => descriptors() <= before),
    'no descriptor is left open',
  );
});

t.test('many short connections of both kinds leave nothing open', { skip }, async (t) => {
  const { port } = await openDoor(t);
  const before = descriptors();
  const tally = await load(400, 32, (_, at) => {
    if (at % 10 === 0)
      net.connect(port, '127.0.0.1', function () {
        this.write('GET / HT', () => this.resetAndDestroy());
      });
    return call(port, { headers: at % 2 ? { x: 'é' } : {} });
  });
  t.same(tally, { 200: 400 });
  await t.resolves(until(() => descriptors() <= before));
});

t.test('a reply to HTTP/1.0 that is cut cannot be taken for a whole one', { skip }, async (t) => {
  let exchange;
  const onRequest = (arrived) => {
    exchange = arrived;
    exchange.start(200, [], -1);
    exchange.write(Buffer.from('abc'));
  };
  const wire = await connect(t, (await open(t, { kind: 'uws', onRequest })).port);
  wire.write('GET / HTTP/1.0\r\n\r\n');
  await wire.sees(/abc$/);
  exchange.destroy();
  await t.rejects(once(wire.socket, 'end'), { code: 'ECONNRESET' });
});

t.test('closing waits for calls on both servers, and then ends every connection', { skip }, async (t) => {
  const pending = [];
  const listener = await open(t, { kind: 'uws', onRequest: (exchange) => pending.push(exchange) });
  listener.retire();
  const silent = await connect(t, listener.port);
  const calls = ['e', 'é'].map((x) => call(listener.port, { headers: { x, connection: 'keep-alive' } }));
  await until(() => pending.length === 2);
  const closed = listener.close(20_000);
  await t.rejects(call(listener.port), { code: 'ECONNREFUSED' });
  for (const exchange of pending) exchange.send(200, [], 'late');
  for (const reply of await Promise.all(calls)) t.same([reply.text, reply.headers.connection], ['late', 'close']);
  await Promise.all([closed, silent.closed]);
});

t.test('doors share a port with each other, and with nothing else', { skip }, async (t) => {
  const port = await freePort();
  const doors = [await openDoor(t, { port }), await openDoor(t, { port })];
  await load(60, 4, () => call(port));
  t.ok(doors.every(({ seen }) => seen.length > 0));
  const taken = Number(new URL(await listen(t, net.createServer())).port);
  await t.rejects(openDoor(t, { port: taken }), new RegExp(`cannot listen on 127.0.0.1:${taken}`));
});

t.test('on `::` it serves both families', { skip }, async (t) => {
  const probe = net.createServer().listen(0, '::1');
  if (!(await once(probe, 'listening').catch(() => false))) return t.pass('no IPv6 loopback', { skip: true });
  probe.close();
  const { port, seen, door } = await openDoor(t, { host: '::' });
  for (const host of ['127.0.0.1', '::1']) for (const x of ['e', 'é']) await call(port, { host, headers: { x } });
  t.same([door, ...seen.map(({ peerAddress }) => peerAddress)], [true, '127.0.0.1', '127.0.0.1', '::1', '::1']);
});

t.test("each call has its own connection's address, however many addresses come and go", { skip }, async (t) => {
  const { port } = await open(t, {
    kind: 'uws',
    onRequest: (exchange) => exchange.send(200, [], exchange.peerAddress),
  });
  const agents = new Map();
  t.teardown(() => agents.forEach((agent) => void agent.destroy()));
  const wrong = [];
  async function callFrom(last) {
    const localAddress = `127.0.0.${last}`;
    if (!agents.has(last)) agents.set(last, new http.Agent({ keepAlive: true }));
    // One connection that stays, and one that closes at once.
    for (const agent of [agents.get(last), false]) {
      const { text } = await call(port, { localAddress, agent });
      if (text !== localAddress) wrong.push([localAddress, text]);
    }
  }
  const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
  for (const last of range(2, 42)) await callFrom(last);
  for (const last of range(2, 22)) agents.get(last).destroy();
  await Promise.all(range(12, 62).map(callFrom));
  await Promise.all(range(2, 62).map(callFrom));
  t.same(wrong, []);
});
