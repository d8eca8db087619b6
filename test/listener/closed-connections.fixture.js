// Prints the bytes of C heap that each closed connection leaves behind, for each way of closing one. Needs --expose-gc.
import { once } from 'node:events';
import net from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';
import { openOnLoopback } from './loopback.js';

const [LANES, CONNECTIONS] = [20, 3000];
const FIELDS = 'arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost'.split(' ');
const report = koffi.struct(Object.fromEntries(FIELDS.map((name) => [name, 'size_t'])));
const mallinfo = koffi.load('libc.so.6').func('mallinfo2', report, []);

const ENDINGS = {
  '/small': (exchange) => exchange.send(200, [], 'ok'),
  '/large': (exchange) => exchange.send(200, [], 'x'.repeat(20_000)),
  '/cut': (exchange) => exchange.destroy(),
};
const { port } = await openOnLoopback({
  kind: 'uws',
  onRequest: (exchange) => nextTurn(exchange).then(ENDINGS[exchange.path]),
});

async function heapAfterCalls(path) {
  const lane = async () => {
    for (let made = 0; made < CONNECTIONS / LANES; made++) {
      const socket = net.connect(port, '127.0.0.1').resume();
      socket.write(`GET ${path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n`);
      await once(socket, 'close').catch(() => {});
    }
  };
  await Promise.all(Array.from({ length: LANES }, lane));
  // The second collection waits for the first to free its buffers.
  for (const _ of [1, 2]) await sleep(20).then(() => globalThis.gc());
  return Number(mallinfo().uordblks);
}

const left = {};
for (const path of Object.keys(ENDINGS)) {
  const [first, second, third] = [await heapAfterCalls(path), await heapAfterCalls(path), await heapAfterCalls(path)];
  // A leak shows in both rounds; the compiler's work seldom does.
  left[path] = Math.round(Math.min(second - first, third - second) / CONNECTIONS);
}
console.log(JSON.stringify(left));
process.exit();
