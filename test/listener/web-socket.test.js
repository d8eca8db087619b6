// A real client, through a listener and an upstream joined as the gateway joins them, to a real server.
import { on, once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { WebSocket, WebSocketServer } from 'ws';
import { filterHeaders, HOP_BY_HOP } from '#weir/http/headers';
import { PING_MS } from '#weir/upstream/heartbeat';
import { digest, MIB, noise, plateau } from '../support/flow.js';
import { listen, until } from '../support/http.js';
import { upstreamOf } from '../upstream/support.js';
import { onBoth } from './support.js';

async function passThrough(t, open, serverOptions) {
  const server = http.createServer();
  const sockets = new WebSocketServer({ server, ...serverOptions });
  const upstream = upstreamOf(t, `${await listen(t, server)}/v1`);
  const listener = await open(async (exchange) => {
    const headers = filterHeaders(exchange.headers, (name) => !HOP_BY_HOP.has(name) && name !== 'host');
    const result = await upstream.upgrade({ ...exchange, headers });
    if (result.socket) exchange.upgrade(result.headers, result.socket);
    else exchange.send(result.status, result.headers, result.body);
  });
  const dial = (...args) => new WebSocket(`ws://127.0.0.1:${listener.port}/a%2Fb?c`, ...args);
  const pair = async (...args) => {
    const caller = dial(...args);
    const [[backend, request], [response]] = await Promise.all([
      once(sockets, 'connection'),
      once(caller, 'upgrade'),
      once(caller, 'open'),
    ]);
    t.teardown(() => caller.terminate());
    return { caller, backend, request, response };
  };
  return { listener, sockets, dial, pair };
}

const closing = async (socket) => (await once(socket, 'close')).map(String);

onBoth('the handshake and messages pass both ways', async (t, open) => {
  const { sockets, pair } = await passThrough(t, open, { handleProtocols: () => 'two', perMessageDeflate: true });
  sockets.on('headers', (lines) => lines.push('set-cookie: a=1', 'set-cookie: b=2'));
  const { caller, backend, request, response } = await pair(['one', 'two'], { headers: { 'x-a': '1' } });
  t.same([request.url, request.headers['x-a'], caller.protocol], ['/v1/a%2Fb?c', '1', 'two']);
  t.same(response.headers['set-cookie'], ['a=1', 'b=2']);
  for (const [from, to] of [
    [caller, backend],
    [backend, caller],
  ]) {
    for (const message of ['é', '', Buffer.of(0xff, 0), Buffer.alloc(MIB, 1)]) {
      from.send(message);
      const [data, binary] = await once(to, 'message');
      t.same([data.equals(Buffer.from(message)), binary], [true, typeof message !== 'string']);
    }
  }
});

onBoth('what a backend says at once, and its closing, are not lost', async (t, open) => {
  const { sockets, dial } = await passThrough(t, open);
  sockets.on('connection', (backend) => {
    backend.send('hello');
    backend.close(4001, 'bye');
  });
  const caller = dial();
  const [[greeting], closed] = await Promise.all([once(caller, 'message'), closing(caller)]);
  t.same([String(greeting), closed], ['hello', ['4001', 'bye']]);
});

onBoth('close codes pass both ways', async (t, open) => {
  const { pair } = await passThrough(t, open);
  for (const [close, expected] of [
    [(socket) => socket.close(4321, 'dé'), ['4321', 'dé']],
    [(socket) => socket.close(1000), ['1000', '']],
    [(socket) => socket.close(), ['1005', '']],
    [(socket) => socket.terminate(), ['1006', '']],
  ]) {
    for (const [from, to] of [
      ['caller', 'backend'],
      ['backend', 'caller'],
    ]) {
      const ends = await pair();
      close(ends[from]);
      t.same(await closing(ends[to]), expected, `from the ${from}`);
    }
  }
});

onBoth("a backend's refusal is an ordinary reply", async (t, open) => {
  const { dial } = await passThrough(t, open, { verifyClient: (_, done) => done(false, 403, 'not you') });
  const [, response] = await once(dial(), 'unexpected-response');
  t.same([response.statusCode, await text(response)], [403, 'not you']);
});

onBoth('a message past the limit closes both ends', async (t, open) => {
  const { caller, backend } = await (await passThrough(t, open)).pair();
  backend.on('message', () => t.fail('it was delivered'));
  caller.on('error', () => {}).send(Buffer.alloc(MIB + 1));
  await t.resolves(Promise.all([closing(caller), closing(backend)]));
});

onBoth('ends that do not read hold each other back, and lose nothing', async (t, open) => {
  const size = 64 * MIB;
  const { caller, backend } = await (await passThrough(t, open)).pair();
  const flows = [
    [caller, backend],
    [backend, caller],
  ].map(([from, to]) => {
    const progress = {};
    to.pause();
    const sending = (async () => {
      for (const piece of noise(size, progress)) await new Promise((sent) => from.send(piece, sent));
    })();
    async function* received() {
      let count = 0;
      for await (const [data] of on(to, 'message')) {
        yield data;
        count += data.length;
        if (count === size) return;
      }
    }
    return { progress, to, sending, sum: digest(received()) };
  });
  for (const { progress } of flows) t.ok((await plateau(() => progress.sent)) < 40 * MIB);
  // One at a time, so that the first flows while the other is still held back.
  for (const { to, sum, sending } of flows.reverse()) {
    to.resume();
    t.equal(await sum, await digest(noise(size)));
    await sending;
  }
});

onBoth('closing the listener tells both ends that it is going away', async (t, open) => {
  const { listener, pair } = await passThrough(t, open);
  const { caller, backend } = await pair();
  const [[callerCode], [backendCode]] = await Promise.all([closing(caller), closing(backend), listener.close(20_000)]);
  t.same([callerCode, backendCode], ['1001', '1001']);
});

onBoth('a caller that leaves during the handshake frees the backend', async (t, open) => {
  let exchange;
  const { port } = await open((arrived) => {
    exchange = arrived;
  });
  const caller = new WebSocket(`ws://127.0.0.1:${port}`).on('error', () => {});
  await until(() => exchange);
  await new Promise((onAbort) => {
    exchange.watch({ onAbort });
    caller.terminate();
  });
  const codes = [];
  exchange.upgrade([], { close: (code) => codes.push(code) });
  t.same(codes, [1001]);
});

onBoth('a quiet caller is pinged, and dropped with its backend if it does not answer', async (t, open) => {
  const { pair } = await passThrough(t, open);
  const intervals = t.capture(globalThis, 'setInterval', setInterval);
  const { caller, backend } = await pair([], { autoPong: false });
  const [beat] = intervals.args().findLast(([, period]) => period === PING_MS);
  for (let round = 0; round < 3; round++) {
    beat();
    await once(caller, 'ping');
    caller.pong();
    // Its own ping is answered only after that pong has been read.
    caller.ping();
    await once(caller, 'pong');
  }
  beat();
  await once(caller, 'ping');
  beat();
  t.same(await Promise.all([closing(caller), closing(backend)]), [
    ['1006', ''],
    ['1006', ''],
  ]);
});
