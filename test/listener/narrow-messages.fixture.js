// Relays bursts of WebSocket messages, and prints how many arrive. Its test shrinks the socket buffers.
import { on } from 'node:events';
import http from 'node:http';
import { WebSocket, WebSocketServer } from 'ws';
import { SEND_WINDOW } from '#weir/upstream/message-socket';
import { startGateway } from '../support/gateway.js';
import { listen } from '../support/http.js';

// Each large message passes the window by a little more, and the small ones behind it bring the backlog under it again.
const sizes = Array.from({ length: 50 }, (_, i) => [SEND_WINDOW + i * 4000, 10, 10, 10]).flat();

const endsWithProcess = { teardown() {} };
const server = http.createServer();
new WebSocketServer({ server }).on('connection', (socket) => {
  for (const size of sizes) socket.send(Buffer.alloc(size));
});
const apis = [{ id: 'a', basePath: '/', auth: 'none', upstream: await listen(endsWithProcess, server) }];
const { port } = await startGateway(endsWithProcess, { apis }, { args: ['--listener', process.argv[2]] });

let arrived = 0;
try {
  const caller = new WebSocket(`ws://127.0.0.1:${port}/`);
  for await (const [data] of on(caller, 'message', { signal: AbortSignal.timeout(20_000) })) {
    if (data.length !== sizes[arrived] || ++arrived === sizes.length) break;
  }
} finally {
  console.log(JSON.stringify({ arrived }));
  process.exit();
}
