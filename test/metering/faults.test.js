// Two real gateways on PostgreSQL, under load, while things break.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import t from 'tap';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { listen, load, sleep, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { startRelay } from './support.js';

const LIMIT = 1500;
const CLIENTS = ['open', 'capped'];
/** Calls in flight for each client on each gateway. */
const LANES = 3;

const since = new Date().toISOString();
const configFor = (upstream) => ({
  apis: [{ id: 'api', basePath: '/api', upstream }],
  products: [
    { id: 'open', apis: ['api'], metrics: [{ label: 'calls' }] },
    { id: 'capped', apis: ['api'], metrics: [{ label: 'calls', limit: { units: LIMIT, per: '30d' } }] },
  ],
  clients: CLIENTS.map((id) => tokenClient(id, { product: id, since })),
});

const segmentsOf = ({ dataDir }) =>
  fs
    .readdirSync(path.join(dataDir, 'journal'), { recursive: true })
    .filter((name) => name.endsWith('.log'))
    .map((name) => path.join(dataDir, 'journal', name));

t.test('no call is charged twice or lost, and no hard limit is passed', needsPostgres(), async (t) => {
  const seen = { open: 0, capped: 0 };
  const backend = http.createServer((request, response) => {
    seen[request.url.slice(1)]++;
    response.end('{}');
  });
  const config = configFor(await listen(t, backend));
  const postgres = await startPostgres(t);
  const relay = await startRelay(t, postgres.url);
  const env = { WEIR_MASTER_KEY: '0f'.repeat(32) };
  const gateways = await Promise.all(
    [relay.url, postgres.url].map((store) => startGateway(t, config, { workers: 2, args: ['--store', store], env })),
  );

  const send = (gateway, client, agent) => gateway.call({ path: `/api/${client}`, headers: bearer(client), agent });
  const answered = { open: 0, capped: 0 };
  const statuses = { open: new Set(), capped: new Set() };
  let running = true;
  async function lane(gateway, client) {
    while (running) {
      const tally = await load(10, 1, (agent) => send(gateway, client, agent));
      answered[client] += tally[200] ?? 0;
      for (const status of Object.keys(tally).filter(Number)) statuses[client].add(status);
      await sleep(client === 'open' ? 20 : 400);
    }
  }
  const lanes = gateways.flatMap((gateway) =>
    CLIENTS.flatMap((client) => Array.from({ length: LANES }, () => lane(gateway, client))),
  );
  t.teardown(() => {
    running = false;
  });
  const trafficFlows = () => {
    const before = answered.open;
    return until(() => answered.open > before + 200);
  };

  let kills = 0;
  async function killWorker(gateway) {
    const pids = gateway.workerPids();
    const pid = pids[Math.floor(Math.random() * pids.length)];
    process.kill(pid, 'SIGKILL');
    kills++;
    await until(() => gateway.workerPids().filter((other) => other !== pid).length === 2);
    await trafficFlows();
  }

  await trafficFlows();
  relay.loseCommitOf(/INSERT INTO charges/);
  await until(() => relay.lost === 1);
  for (const gateway of gateways) await killWorker(gateway);

  await postgres.crash();
  await trafficFlows();
  // With the store down nothing is replayed, so the dead workers' journals stay where they can be torn.
  const doomed = gateways[1].workerPids();
  for (const pid of doomed) process.kill(pid, 'SIGSTOP');
  const segments = segmentsOf(gateways[1]);
  for (const pid of doomed) process.kill(pid, 'SIGKILL');
  kills++;
  for (const file of segments.filter(fs.existsSync)) fs.appendFileSync(file, '12345 [["charge","open","calls",0,0,99');
  await trafficFlows();
  await postgres.start();

  await until(() => gateways[1].logs().some(({ msg }) => /cut short or damaged/.test(msg)));
  await killWorker(gateways[0]);
  running = false;
  await Promise.all(lanes);

  const units = (client) => gateways[0].units(client, 'calls').catch(() => 0);
  await until(async () => {
    const tallies = await Promise.all(gateways.map((on) => load(200, 8, (agent) => send(on, 'capped', agent))));
    return (await units('capped')) >= LIMIT && tallies.every((tally) => tally[429] === 200);
  }, 60_000);
  t.same(await Promise.all(gateways.map((gateway) => gateway.stop())), [0, 0]);

  const reader = await startGateway(t, config, { args: ['--store', postgres.url], env });
  t.equal(await reader.units('capped', 'calls'), LIMIT, 'the hard limit is spent in full, and not passed');
  for (const client of CLIENTS) {
    const charged = await reader.units(client, 'calls');
    const short = seen[client] - charged;
    t.ok(
      short >= 0 && short <= kills * LANES,
      `${client}: the upstream saw ${seen[client]}, the ledger has ${charged}`,
    );
  }
  t.same([...statuses.open], ['200'], 'a client with no limit is never refused');
});
