import autocannon from 'autocannon';
import { percentile } from './statistics.js';

/**
 * Loads `url` for `seconds`. With `headerSets`, each connection cycles through its own share of them.
 * Latencies are taken from each reply, because autocannon's own are whole milliseconds.
 */
export async function load({ url, seconds, connections, headerSets, ...request }) {
  let opened = 0;
  const setupClient = (client) => {
    const lane = opened++;
    const share = headerSets.filter((_, index) => index % connections === lane % headerSets.length);
    client.setRequests(share.map((headers) => ({ headers })));
  };
  const options = { url, connections, duration: seconds, sampleInt: 100, timeout: 60, ...request };
  const run = autocannon(headerSets ? { ...options, setupClient } : options);
  const began = performance.now();
  const latencies = [];
  const statuses = {};
  run.on('response', (_client, status, _bytes, milliseconds) => {
    latencies.push(milliseconds);
    statuses[status] = (statuses[status] ?? 0) + 1;
  });
  const { errors } = await run;
  return {
    requests: latencies.length,
    perSecond: latencies.length / ((performance.now() - began) / 1000),
    p50Ms: percentile(latencies, 0.5),
    p99Ms: percentile(latencies, 0.99),
    statuses,
    errors,
  };
}
