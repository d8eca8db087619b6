import http from 'node:http';
import { sleep } from '../../test/support/http.js';
import { load } from '../load.js';
import { headersOf, pathOf, TOKEN } from '../work.js';
import { attempt } from './traffic.js';

// Compressed, so that the backend and the load stay cheap beside the gateway's work.
const WORK = { route: 'rebuild-js', file: '1m.gz' };

/** Body work at the pace the gateway sets. */
export const capacity = (port, seconds) =>
  load({
    url: `http://127.0.0.1:${port}${pathOf(WORK.route, WORK.file)}`,
    headers: headersOf(`${TOKEN}0`),
    connections: 4,
    seconds,
  });

/** Body work at a fixed rate, however slowly it is answered. Counts the outcomes, and those of `/readyz` meanwhile. */
export async function overload(weir, perSecond, seconds) {
  const agent = new http.Agent({ keepAlive: true });
  const outcomes = {};
  const probes = { ready: 0, unready: 0 };
  const pending = [];
  const count = (tally) => (outcome) => {
    tally[outcome] = (tally[outcome] ?? 0) + 1;
  };
  const probe = () =>
    weir.admin({ path: '/readyz' }).then(
      () => 'ready',
      () => 'unready',
    );
  const prober = setInterval(() => pending.push(probe().then(count(probes))), 250);
  const began = performance.now();
  for (let sent = 0; sent < perSecond * seconds; await sleep(5)) {
    const due = (perSecond * (performance.now() - began)) / 1000;
    for (; sent < due; sent++) pending.push(attempt(weir.port, agent, WORK).then(count(outcomes)));
  }
  clearInterval(prober);
  await Promise.all(pending);
  agent.destroy();
  return { outcomes, probes };
}
