// Sends replies of each kind through a listener, and prints those that arrive damaged. Its test shrinks the socket buffers.
import http from 'node:http';
import { digest, MIB, noise, pour } from '../support/flow.js';
import { call } from '../support/http.js';
import { openOnLoopback } from './loopback.js';

const REPLIES = {
  chunked: (exchange, size, headers) => pour(exchange, noise(size), -1, headers),
  sized: (exchange, size, headers) => pour(exchange, noise(size), size, headers),
  whole: (exchange, size, headers) => exchange.send(200, headers, Buffer.concat([...noise(size)])),
};

const { port } = await openOnLoopback({
  door: 'off',
  kind: process.argv[2],
  onRequest(exchange) {
    const [, how, size, padding] = exchange.path.split('/');
    REPLIES[how](exchange, Number(size), ['x-pad', 'a'.repeat(padding)]);
  },
});

async function arrivesWhole(path, size, agent) {
  const { body } = await call(port, { path, agent, maxHeaderSize: MIB, signal: AbortSignal.timeout(20_000) });
  return (await digest([body])) === (await digest(noise(size)));
}

const outcome = { whole: 0, damaged: [] };
for (const [connection, agent] of Object.entries({ closed: false, kept: new http.Agent({ keepAlive: true }) })) {
  for (const how of Object.keys(REPLIES)) {
    for (const size of [10_000, 100_000, 2 * MIB]) {
      for (const padding of [1, 12_000, 30_000]) {
        const path = `/${how}/${size}/${padding}`;
        if (await arrivesWhole(path, size, agent).catch(() => false)) outcome.whole++;
        else outcome.damaged.push(`${path} ${connection}`);
      }
    }
  }
}
console.log(JSON.stringify(outcome));
process.exit();
