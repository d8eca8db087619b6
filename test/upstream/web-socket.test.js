import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import t from 'tap';
import { WebSocket, WebSocketServer } from 'ws';
import { PING_MS } from '#weir/upstream/heartbeat';
import { WsSocket } from '#weir/upstream/message-socket';
import { freePort, listen } from '../support/http.js';
import { requestOf, startRawBackend, upstreamOf } from './support.js';

/** A backend that accepts every handshake, adding `lines`. */
async function accepting(t, lines) {
  const backend = await startRawBackend(t, (socket) => {
    const [, key] = /sec-websocket-key: (.*)/i.exec(backend.heads.at(-1));
    const accept = createHash('sha1').update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`).digest('base64');
    socket.write(
      `HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\nsec-websocket-accept: ${accept}\r\n${lines}\r\n`,
    );
  });
  return backend;
}

const offer = requestOf({
  path: '/a/../{b}',
  headers: ['sec-websocket-protocol', 'one, two', 'host', 'other', 'x', '\xe9'],
});

t.test('the handshake keeps its bytes, and goes to the next URL if need be', async (t) => {
  const backend = await accepting(t, 'x-b: 1\r\n');
  const { socket, headers } = await upstreamOf(t, [`http://127.0.0.1:${await freePort()}`, backend.url]).upgrade(offer);
  t.same([socket.protocol, headers], ['', ['x-b', '1']], 'a backend need not choose a subprotocol');
  for (const line of ['GET /a/../{b} HTTP/1.1', 'host: other', 'x: \xe9', 'sec-websocket-protocol: one, two']) {
    t.ok(backend.heads[0].split('\r\n').includes(line), line);
  }
});

t.test('a handshake that fails is a Problem', async (t) => {
  const cases = {
    'an unasked subprotocol': [await accepting(t, 'sec-websocket-protocol: three\r\n'), 'upstream_invalid'],
    garbage: [await startRawBackend(t, (socket) => socket.write('hello\r\n')), 'upstream_invalid'],
    'a hang-up': [await startRawBackend(t, (socket) => socket.destroy()), 'upstream_unreachable'],
    'nobody there': [{ url: `http://127.0.0.1:${await freePort()}` }, 'upstream_unreachable'],
    silence: [await startRawBackend(t, () => {}), 'upstream_timeout', { timeoutMs: 100 }],
  };
  for (const [name, [{ url }, code, settings]] of Object.entries(cases)) {
    t.equal(
      (
        await upstreamOf(t, url, settings)
          .upgrade(offer)
          .catch((problem) => problem)
      ).code,
      code,
      name,
    );
  }
});

t.test('a quiet peer is kept while it answers pings, and dropped when it does not', async (t) => {
  const server = http.createServer();
  const sockets = new WebSocketServer({ server, autoPong: false });
  const ws = new WebSocket((await listen(t, server)).replace('http', 'ws'));
  const [[peer]] = await Promise.all([once(sockets, 'connection'), once(ws, 'open')]);
  const intervals = t.capture(globalThis, 'setInterval', () => ({ unref() {} }));
  new WsSocket(ws, '').resume();
  const [[tick, period]] = intervals.args();
  t.equal(period, PING_MS);
  for (let round = 0; round < 3; round++) {
    tick();
    await once(peer, 'ping');
    peer.pong();
    await once(ws, 'pong');
  }
  tick();
  t.equal(ws.readyState, ws.OPEN);
  tick();
  t.equal((await once(peer, 'close'))[0], 1006);
});
