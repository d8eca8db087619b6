// Fills a call log through its real recorder and store, and times what an operator would ask of it.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Command } from 'commander';
import { CALLS_PER_BATCH } from '#weir/calls/batch';
import { CallLog } from '#weir/calls/log';
import { CallRecorder } from '#weir/calls/recorder';
import { openDatabase } from '#weir/store/open';
import { count } from './flags.js';

const { calls, clients, size, store } = new Command('node bench/call-log.js')
  .option('--calls <n>', 'how many to record', count, 10_000_000)
  .option('--clients <n>', 'how many clients make them', count, 1000)
  .option('--size <MiB>', "the log's size", count, 1024)
  .option('--store <url>', 'an empty PostgreSQL database; without it, SQLite')
  .parse()
  .opts();

const dataDir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-call-log-'));
const database = store ? await openDatabase({ url: store, dataDir }) : undefined;
const log = new CallLog({ dataDir, database, callLogDays: 7, callLogSize: size * 2 ** 20 });
const recorder = new CallRecorder('all', async (parcel) => log.accept(JSON.parse(JSON.stringify(parcel))));
const names = Array.from({ length: clients }, (_, i) => `client-${i}`);
const metrics = [{ label: 'calls' }];

const callNumber = (n) => ({
  // Flat strings, as a gateway has by the time a call ends.
  requestId: Buffer.from(randomUUID()).toString('latin1'),
  path: Buffer.from(`/news/articles/${(n * 7919) % 1_000_003}`).toString('latin1'),
  client: names[(n * 31) % clients],
  api: 'news',
  endpoint: 'article',
  method: 'GET',
  status: n === 0 ? 502 : n % 97 ? 200 : 404,
  code: undefined,
  reason: undefined,
  durationMs: Math.random() * 20,
  metrics,
  units: [1],
});

const cpu = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system);
let [first, last, spent] = [undefined, undefined, 0];
for (let done = 0; done < calls; done += CALLS_PER_BATCH) {
  const batch = Array.from({ length: Math.min(CALLS_PER_BATCH, calls - done) }, (_, i) => callNumber(done + i));
  [first, last] = [first ?? batch[0], batch.at(-1)];
  const before = cpu();
  for (const call of batch) recorder.record(call);
  await recorder.close();
  await log.stored();
  spent += cpu() - before;
}

const folder = path.join(dataDir, 'calls');
const bytes = database
  ? (await database.query("SELECT pg_total_relation_size('call_batches') AS bytes"))[0].bytes
  : fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
console.log(`${calls} calls: ${(spent / calls).toFixed(2)} µs of CPU each, ${(bytes / 2 ** 20).toFixed(0)} MiB stored`);

const searches = {
  'the oldest id': { requestId: first.requestId },
  'the newest id': { requestId: last.requestId },
  'an unknown id': { requestId: randomUUID() },
  'the one 5xx': { status: '5xx' },
  "a client's errors": { client: last.client, status: 'errors' },
  'the newest page': {},
};
for (const [name, filter] of Object.entries(searches)) {
  const started = performance.now();
  const page = await log.find(filter);
  console.log(`${name}: ${page.calls.length} found in ${Math.round(performance.now() - started)} ms`);
}
await log.close();
fs.rmSync(dataDir, { recursive: true });
