// Times the closing of a month, and how the admin port and the gateway answer meanwhile.
import { once } from 'node:events';
import http from 'node:http';
import { Command } from 'commander';
import { backfill } from '#weir/billing/backfill';
import { DAY, UTC } from '#weir/metering/calendar';
import { windowAt } from '#weir/metering/windows';
import { openDatabase } from '#weir/store/open';
import { bearer, startGateway, tempDir, tokenClient } from '../test/support/gateway.js';
import { sleep } from '../test/support/http.js';

const program = new Command('node bench/closing.js')
  .option('--clients <n>', 'how many', Number, 100_000)
  .option('--store <url>', 'an empty PostgreSQL database; default SQLite')
  .option('--data-dir <dir>', 'keep the store here')
  .option('--fill-only', 'stop once the month is written, to close it in a later run')
  .parse();
const { clients: count, store, dataDir = tempDir(), fillOnly } = program.opts();

const tiers = [{ upTo: 1000, unitPrice: '0' }, { unitPrice: '0.002' }];
const metric = {
  label: 'calls',
  limit: { units: 1e6, per: 'month' },
  price: { model: 'graduated', currency: 'USD', tiers },
};
const products = [{ id: 'pro', apis: ['a'], fee: { amount: '29', currency: 'USD' }, metrics: [metric] }];
const clients = Array.from({ length: count }, (_, i) => tokenClient(`c${i}`, { product: 'pro' }));
const month = windowAt('month', UTC, windowAt('month', UTC, Date.now()).start - 1);
const usage = Array.from({ length: 28 }, (_, day) => ({
  at: month.start + day * DAY,
  label: 'calls',
  units: 100 + day,
}));

const database = await openDatabase({ url: store, dataDir });
for (let i = 0; i < count; i += 1000) {
  const past = clients.slice(i, i + 1000).map((client) => ({ client, from: month.start, usage }));
  await backfill(database, { products, clients: past });
}
await database.close();
if (fillOnly) process.exit();

const backend = http.createServer((_, response) => response.end('{}'));
await once(backend.listen(0, '127.0.0.1'), 'listening');
const apis = [{ id: 'a', basePath: '/a', upstream: `http://127.0.0.1:${backend.address().port}` }];
const args = ['--invoice-delay', '1s', ...(store ? ['--store', store] : [])];
const options = { dataDir, args, env: { WEIR_MASTER_KEY: '0f'.repeat(32) } };
const gateway = await startGateway({ teardown() {} }, { apis, products, clients }, options);

async function timed(times, send) {
  const started = performance.now();
  const reply = await send();
  if (reply.status !== 200) throw new Error(`${reply.status}: ${reply.text}`);
  times.push(performance.now() - started);
  return reply.json;
}

const get = (path) => () => gateway.admin({ path: `/api/v1${path}` });
const times = { 'GET /invoices': [], "a client's first call": [], 'GET /accounts?sort=spend': [], 'GET /revenue': [] };
let newest;
for (let i = 0; newest?.number !== count; i++) {
  [newest] = (await timed(times['GET /invoices'], get('/invoices?limit=1'))).invoices;
  await timed(times["a client's first call"], () => gateway.call({ path: '/a/x', headers: bearer(`c${i % count}`) }));
  await sleep(100);
}
const took = Date.parse(newest.issuedAt) - Date.parse((await get('/invoices/1')()).json.issuedAt);
console.log(`${count} invoices from ${count * usage.length} rows of usage in ${(took / 1000).toFixed(1)} s`);

function report(name) {
  const sorted = times[name].toSorted((a, b) => a - b).map(Math.round);
  console.log(`${name}: median ${sorted[sorted.length >> 1]} ms, slowest ${sorted.at(-1)} ms, of ${sorted.length}`);
}

report('GET /invoices');
report("a client's first call");
for (const name of ['GET /accounts?sort=spend', 'GET /revenue']) {
  for (let i = 0; i < 3; i++) await timed(times[name], get(name.slice(4)));
  report(name);
}
await gateway.stop();
backend.close();
