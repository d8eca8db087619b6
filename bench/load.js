import { once } from 'node:events';
import net from 'node:net';
import autocannon from 'autocannon';
import { percentile } from './statistics.js';

/** With `headerSets`, each connection cycles through its own share of them. */
async function keptAlive({ seconds, connections, headerSets, ...request }, record) {
  const clients = [];
  const setupClient = (client) => {
    const lane = clients.push(client) - 1;
    // autocannon decodes every body into a string, which would cost more than the gateway's work on it.
    client.pipelinedRequests.addBody = () => {};
    const share = headerSets?.filter((_, index) => index % connections === lane % headerSets.length);
    if (share) client.setRequests(share.map((headers) => ({ headers })));
  };
  const run = autocannon({ connections, amount: 2 ** 40, sampleInt: 10, timeout: 60, setupClient, ...request });
  run.on('response', (_client, status, _bytes, milliseconds) => record(status, milliseconds));
  // Each connection waits for its last reply, so that no work is paid for and left uncounted.
  const timer = setTimeout(() => {
    for (const client of clients) client.responseMax = client.reqsMade;
  }, seconds * 1000);
  const { errors } = await run;
  clearTimeout(timer);
  return errors;
}

/** autocannon does not report the replies of connections that it renews. */
async function oneCallEach({ url, seconds, connections, headerSets }, record) {
  const { hostname, port, host, pathname, search } = new URL(url);
  const lines = Object.entries({ host, connection: 'close', ...headerSets[0] }).map((pair) => pair.join(': '));
  const head = `GET ${pathname}${search} HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n`;
  const deadline = performance.now() + seconds * 1000;
  let errors = 0;
  const lane = async () => {
    for (let began = performance.now(); began < deadline; began = performance.now()) {
      let status;
      const socket = net.connect(Number(port), hostname).on('data', (chunk) => {
        status ??= Number(chunk.toString('latin1', 9, 12));
      });
      socket.write(head);
      await once(socket, 'end').then(
        () => record(status, performance.now() - began),
        () => errors++,
      );
    }
  };
  await Promise.all(Array.from({ length: connections }, lane));
  return errors;
}

/**
 * Loads `url` for `seconds`; with `reconnect`, on a new connection for each call.
 * Latencies are taken from each reply, because autocannon's own are whole milliseconds.
 */
export async function load({ reconnect, ...options }) {
  const began = performance.now();
  const latencies = [];
  const statuses = {};
  const errors = await (reconnect ? oneCallEach : keptAlive)(options, (status, milliseconds) => {
    latencies.push(milliseconds);
    statuses[status] = (statuses[status] ?? 0) + 1;
  });
  return {
    requests: latencies.length,
    perSecond: latencies.length / ((performance.now() - began) / 1000),
    p50Ms: percentile(latencies, 0.5),
    p99Ms: percentile(latencies, 0.99),
    statuses,
    errors,
  };
}
