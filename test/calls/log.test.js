// The call log's store, on SQLite and PostgreSQL, against a plain list of the same calls.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { register } from 'prom-client';
import t from 'tap';
import { BatchWriter, readBatch } from '#weir/calls/batch';
import { openCallFile } from '#weir/calls/file';
import { CallLog } from '#weir/calls/log';
import { wrap } from '#weir/calls/parcel';
import { ownCalls } from '#weir/calls/query';
import { CallRecorder } from '#weir/calls/recorder';
import { openDatabase } from '#weir/store/open';
import { log as logger } from '#weir/telemetry/log';
import { tempDir } from '../support/gateway.js';
import { until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';

logger.level = 'silent';
const [HOUR, DAY] = [3_600_000, 86_400_000];

const callOf = (fields) => ({
  requestId: randomUUID(),
  client: 'acme',
  api: 'news',
  endpoint: 'article',
  method: 'GET',
  path: '/news/articles/7',
  status: 200,
  code: undefined,
  reason: undefined,
  durationMs: 1.5,
  metrics: [{ label: 'calls' }],
  units: [1],
  stamp: Date.now() * 1000,
  ...fields,
});
const many = (length, fields = () => ({})) => Array.from({ length }, (_, i) => callOf(fields(i)));

function batchOf(calls) {
  const writer = new BatchWriter();
  for (const call of calls) writer.add(call, call.stamp);
  return writer.seal();
}

async function put(log, ...batches) {
  for (const calls of batches) log.accept(wrap(await batchOf(calls)));
  await log.stored();
}

async function everyPage(log, filter, between = () => {}) {
  const calls = [];
  for (let after; after !== null; await between()) {
    const page = await log.find({ ...filter, after });
    calls.push(...page.calls);
    after = page.next;
  }
  return calls;
}

const dropped = async () => (await register.getSingleMetric('weir_call_log_dropped_total').get()).values[0].value;

t.test('a batch gives back what was put in', async (t) => {
  const word = fc.option(fc.string({ unit: 'binary', maxLength: 12 }), { nil: undefined });
  const call = fc
    .record({
      requestId: fc.oneof(
        fc.uuid(),
        fc.stringMatching(/^[!-~]{1,128}$/),
        fc.stringMatching(/^[\da-gA]{8}(-[\da]{4}){3}[-0][\da-f]{12}$/),
      ),
      path: fc.stringMatching(/^\/[!-\xff]{0,60}$/),
      ...{ client: word, api: word, endpoint: word, code: word, reason: word },
      status: fc.integer({ min: 100, max: 999 }),
      durationMs: fc.nat().map((tenths) => tenths / 10),
      stamp: fc.integer({ min: 0, max: 4e15 }),
      units: fc.array(fc.maxSafeNat(), { maxLength: 3 }),
    })
    .map((fields) => callOf({ ...fields, metrics: fields.units.map((_, i) => ({ label: `metric${i}` })) }));
  const isKept = async (calls) => {
    const read = await readBatch((await batchOf(calls)).body);
    const text = (list) => JSON.stringify(list, [...Object.keys(callOf()), 'label']);
    return text(read) === text(calls);
  };
  await t.resolves(fc.assert(fc.asyncProperty(fc.array(call, { minLength: 1, maxLength: 80 }), isKept), { seed: 1 }));
  const [long] = await readBatch((await batchOf([callOf({ path: '/'.repeat(9000), reason: 'x'.repeat(9000) })])).body);
  t.same([long.path.length, long.reason.length], [512, 400]);
});

t.test('a recorder keeps the order of one millisecond, and drops what nobody takes', async (t) => {
  const log = new CallLog({ dataDir: tempDir(), callLogDays: 7, callLogSize: 2 ** 30 });
  t.teardown(() => log.close());
  const recorder = new CallRecorder('all', async (parcel) => log.accept(JSON.parse(JSON.stringify(parcel))));
  const calls = many(500);
  for (const call of calls) recorder.record(call);
  await until(async () => (await log.find({ limit: 1 })).calls.length);
  t.same(
    (await log.find({ limit: 1000 })).calls.map(({ requestId }) => requestId),
    calls.map(({ requestId }) => requestId).reverse(),
  );

  const before = await dropped();
  const stuck = new CallRecorder('all', () => new Promise(() => {}));
  for (let i = 0; i < 34 * 4096; i++) stuck.record(calls[0]);
  t.equal((await dropped()) - before, 2 * 4096);
});

/** `open(options)` gives a log on an empty store, and a second connection to that store. */
function behaves(t, open) {
  const start = async (t, options) => {
    const opened = await open({ dataDir: tempDir(), callLogDays: 7, callLogSize: 2 ** 30, ...options });
    t.teardown(() => Promise.all([opened.log.close(), opened.store.close()]));
    return opened;
  };
  const total = async (store, what) => (await store.query(`SELECT ${what} AS n FROM call_batches`))[0].n;

  t.test('each page of each filter is right, while batches overlap, tie and are merged', async (t) => {
    const { log, store } = await start(t);
    const base = Date.now() - 3 * HOUR;
    const shape = fc.record({
      client: fc.constantFrom('acme', 'globex', "o'hara", undefined),
      api: fc.constantFrom('news', 'files', undefined),
      status: fc.constantFrom(200, 204, 404, 429, 502),
      requestId: fc.constantFrom('repeated', 'a', 'b', 'c'),
      stamp: fc.nat(40).map((step) => (base + step * 180_000) * 1000),
    });
    let serial = 0;
    const batches = fc
      .sample(fc.array(shape, { minLength: 1, maxLength: 5 }), { seed: 2, numRuns: 70 })
      .map((shapes) => shapes.map((fields) => callOf({ ...fields, path: `/${serial++}` })));
    await put(log, ...batches);
    const filters = fc.record(
      {
        client: fc.constantFrom('acme', "o'hara", 'nobody'),
        api: fc.constantFrom('news', 'files'),
        status: fc.constantFrom('200', '429', '2xx', '5xx', 'errors'),
        requestId: fc.constantFrom('repeated'),
        from: fc.nat(20).map((step) => base + step * 180_000),
        to: fc.nat(20).map((step) => base + (20 + step) * 180_000),
        limit: fc.integer({ min: 3, max: 40 }),
      },
      { requiredKeys: ['limit'] },
    );
    async function check(filter, between) {
      const { from = 0, to = Infinity, status = 'xxx', limit: _limit, ...exact } = filter;
      const statuses = new RegExp(status === 'errors' ? '^[45]' : status.replaceAll('x', '.'));
      const expected = batches
        .flat()
        .filter((call) => Object.entries(exact).every(([name, value]) => call[name] === value))
        .filter(({ stamp, status }) => stamp >= from * 1000 && stamp < to * 1000 && statuses.test(status));
      const found = await everyPage(log, filter, between);
      const times = found.map(({ at }) => at);
      t.same(
        [found.map((call) => call.path).sort(), times],
        [expected.map((call) => call.path).sort(), times.toSorted().reverse()],
        JSON.stringify(filter),
      );
    }
    for (const filter of fc.sample(filters, { seed: 3, numRuns: 15 })) await check(filter);
    await check({ limit: 7 }, () => log.tidy());
    t.ok((await total(store, 'COUNT(*)')) <= 3, 'one batch is left for each hour');
    for (const filter of fc.sample(filters, { seed: 4, numRuns: 15 })) await check(filter);
  });

  t.test('a customer gets its own calls, without reasons', async (t) => {
    const { log } = await start(t);
    const refused = { status: 500, code: 'expression_failed', reason: 'a private rule', units: [] };
    await put(log, [callOf({ ...refused, metrics: [] }), callOf({ client: 'globex' })]);
    const { calls } = await ownCalls(log, 'acme', { client: 'globex' });
    t.match(calls, [{ client: 'acme', code: 'expression_failed' }]);
    t.equal(calls.length, 1);
    t.notMatch(JSON.stringify(calls), /reason|private/);
  });

  t.test('old calls are hidden at once, and then deleted', async (t) => {
    const { log, store } = await start(t, { callLogDays: 2 });
    const aged = (days) => callOf({ path: `/${days}`, stamp: (Date.now() - days * DAY) * 1000 });
    await put(log, [aged(3)], [aged(1)]);
    t.match(await everyPage(log, {}), { length: 1, 0: { path: '/1' } });
    await log.tidy();
    t.equal(await total(store, 'SUM(calls)'), 1);
  });

  t.test('the oldest calls make room for new ones', async (t) => {
    const [dataDir, callLogSize] = [tempDir(), 2 ** 20];
    const { log, store } = await start(t, { dataDir, callLogSize });
    const base = (Date.now() - HOUR) * 1000;
    const batches = Array.from({ length: 100 }, (_, n) => many(600, (i) => ({ stamp: base + n * 600 + i })));
    await put(log, ...batches);
    const bytes = await total(store, 'SUM(bytes)');
    t.ok(bytes <= callLogSize && bytes > callLogSize * 0.8, `${bytes} bytes are kept`);
    const count = async ({ requestId }) => (await log.find({ requestId })).calls.length;
    t.same([await count(batches[0][0]), await count(batches[99][0])], [0, 1]);
    if (store.dialect !== 'sqlite') return;
    await store.query('PRAGMA wal_checkpoint(TRUNCATE)');
    t.ok(fs.statSync(path.join(dataDir, 'calls/weir.db')).size <= callLogSize, 'and so is the file');
  });

  t.test('a damaged batch hides no other', async (t) => {
    const { log, store } = await start(t);
    await put(log, many(2), many(3));
    await store.query('UPDATE call_batches SET body = tags WHERE calls = 2');
    t.equal((await everyPage(log, {})).length, 3);
  });
}

t.test('SQLite', async (t) => {
  behaves(t, async (options) => ({ store: await openCallFile(options.dataDir), log: new CallLog(options) }));
});

t.test('PostgreSQL', needsPostgres(), async (t) => {
  const postgres = await startPostgres(t);
  const connect = () => openDatabase({ url: postgres.url, dataDir: tempDir() });
  behaves(t, async (options) => {
    const store = await connect();
    await store.query('DELETE FROM call_batches');
    return { store, log: new CallLog({ ...options, database: await connect() }) };
  });

  t.test('hosts that merge at once lose and repeat nothing, and an outage only delays', async (t) => {
    const options = { dataDir: tempDir(), callLogDays: 7, callLogSize: 2 ** 30 };
    const hosts = [
      new CallLog({ ...options, database: await connect() }),
      new CallLog({ ...options, database: await connect() }),
    ];
    t.teardown(() => Promise.all(hosts.map((host) => host.close())));
    const calls = many(300, () => ({ client: 'merged' }));
    await Promise.all(hosts.map((host, n) => put(host, ...calls.slice(n * 150, n * 150 + 150).map((call) => [call]))));
    await Promise.all(hosts.map((host) => host.tidy()));
    t.equal((await everyPage(hosts[0], { client: 'merged' })).length, 300);

    await postgres.stop();
    const storing = put(hosts[0], [callOf({ requestId: 'during-the-outage' })]);
    await t.rejects(hosts[1].find({}), /PostgreSQL/);
    await postgres.start();
    await storing;
    t.equal((await hosts[1].find({ requestId: 'during-the-outage' })).calls.length, 1);
  });
});
