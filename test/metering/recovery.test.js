// Workers that die, journals that are damaged, and hosts that never return.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Bill } from '#weir/metering/bill';
import { UTC } from '#weir/metering/calendar';
import { JournalWriter } from '#weir/metering/journal/writer';
import { Outbox } from '#weir/metering/outbox';
import { startSettlement } from '#weir/metering/settlement';
import { termsOf } from '#weir/metering/terms';
import { childEnv, tempDir } from '../support/gateway.js';
import { sleep, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { capped, known, metered, reading, rush, spend, startHost } from './support.js';

const journals = ({ dataDir }) =>
  fs.readdirSync(path.join(dataDir, 'journal')).map((name) => path.join(dataDir, 'journal', name));
const segments = (folder) =>
  fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.log'))
    .map((name) => path.join(folder, name));

async function settle(t, host) {
  const settlement = await startSettlement(host);
  t.teardown(() => settlement.close());
  return settlement;
}

/** Makes the calls in a process of its own, and kills it. */
async function dieAfter(options, spec, calls) {
  const args = [options, spec, calls].map((value) => JSON.stringify(value));
  const child = fork(path.join(import.meta.dirname, 'worker.fixture.js'), args, { env: childEnv(), execArgv: [] });
  const exited = once(child, 'exit');
  await Promise.race([once(child, 'message'), exited]);
  child.kill('SIGKILL');
  await exited;
}

async function suite(t, fresh) {
  t.jobs = 4;

  t.test("a dead worker's usage is charged once, and its lease comes back", async (t) => {
    const host = await fresh(t);
    const spec = capped('dead', 1000);
    await dieAfter(host.options, spec, 30);
    const [folder] = journals(host);
    const copy = tempDir();
    fs.cpSync(folder, copy, { recursive: true });

    await Promise.all([settle(t, host), settle(t, host)]);
    t.equal(await host.units('dead'), 30);
    t.same(journals(host), []);

    // As if the supervisor had died between its commit and removing the journal.
    fs.renameSync(copy, folder);
    await until(() => journals(host).length === 0);
    t.equal(await host.units('dead'), 30);
    t.same(await rush([(await host.meter(t)).account(spec)], 1000, 20), { ok: 970, quota_exceeded: 30 });
  });

  t.test("a live worker's journal is left alone, and stopping returns everything", async (t) => {
    const host = await fresh(t);
    const spec = capped('live', 1000);
    const meter = await host.meter(t);
    const before = journals(host);
    await rush([meter.account(spec)], 10, 1);
    const settlement = await settle(t, host);
    t.same(journals(host), before);
    await rush([meter.account(spec)], 10, 1);
    await meter.close();
    t.equal(await host.units('live'), 20);
    t.same(await host.database.query('SELECT used, held FROM counters'), [{ used: 20, held: 0 }]);
    await settlement.close();
    t.same(journals(host), []);
  });

  t.test('the leases of a host that never returns come back, and those of a live one stay', async (t) => {
    const host = await fresh(t);
    await dieAfter({ ...host.options, leaseTimeout: 2000 }, capped('gone', 1000), 5);
    const [folder] = journals(host);
    const lost = path.join(tempDir(), 'journal');
    fs.renameSync(folder, lost);
    const held = async (client) =>
      (await host.database.query('SELECT SUM(held) AS n FROM counters WHERE id LIKE ?', [`quota:${client}:%`]))[0].n;
    t.ok((await held('gone')) > 5);

    const meter = await host.meter(t, { leaseTimeout: 4000 });
    await spend(meter.account(capped('stays', 1e9)));
    await settle(t, host);
    await until(async () => (await held('gone')) === 0);
    await sleep(3000);
    t.ok((await held('stays')) > 0);

    fs.renameSync(lost, folder);
    await until(async () => (await host.units('gone')) === 5);
    t.equal(await spend(meter.account(capped('gone', 1000)), known(995)), 'ok', 'a late journal still counts');
    t.equal(await spend(meter.account(capped('gone', 1000))), 'quota_exceeded');
  });
}

await t.test('SQLite', (t) => suite(t, startHost));

await t.test('PostgreSQL', needsPostgres(), async (t) => {
  const server = await startPostgres(t);
  await suite(t, async (t) => startHost(t, { store: await server.createDatabase() }));
});

await t.test('a journal of format 1 is read, but for its torn last record', async (t) => {
  const host = await startHost(t);
  const write = (shard, text) => {
    fs.mkdirSync(path.join(host.dataDir, 'journal', shard), { recursive: true });
    fs.writeFileSync(path.join(host.dataDir, 'journal', shard, '7.log'), text);
  };
  const record = '3123320544 [["charge","acme","calls",1767225600000,0,12]]\n';
  write('00000000000000aa', `weir-journal 1\n${record}${record}${record.slice(0, -4)}`);
  write('00000000000000bb', `weir-journal 3\n${record}`);
  const errors = await reading('weir_journal_errors_total');
  await settle(t, host);
  t.equal(await host.units('acme'), 24);
  t.same(
    journals(host).map((folder) => path.basename(folder)),
    ['00000000000000bb'],
    "a newer release's journal is kept",
  );
  t.equal(await reading('weir_journal_errors_total'), errors + 2);
});

await t.test('a full disk is reported, and usage still reaches the store', async (t) => {
  const host = await startHost(t);
  const account = (await host.meter(t)).account(metered('full'));
  const [folder] = journals(host);
  fs.symlinkSync('/dev/full', path.join(folder, '1.log'));
  const errors = await reading('weir_journal_errors_total');
  t.same(await rush([account], 50, 5), { ok: 50 });
  t.ok((await reading('weir_journal_errors_total')) > errors);
  await until(async () => (await host.units('full')) === 50 && segments(folder).length === 0);
  await spend(account);
  await new Promise(setImmediate);
  t.match(fs.readFileSync(segments(folder)[0], 'utf8'), /"usage","full","u",.*,1\]/, 'the journal resumes');
});

await t.test('a worker that went silent counts as a missing journal until that is replayed', async (t) => {
  const host = await startHost(t);
  await host.database.query("INSERT INTO shards VALUES ('00000000000000cc', 'silent', 0, 0, 0, ?)", [Date.now()]);
  await (await startSettlement(host)).close();
  t.equal(await reading('weir_journals_missing'), 1);
  fs.mkdirSync(path.join(host.dataDir, 'journal', '00000000000000cc'), { recursive: true });
  await settle(t, host);
  t.equal(await reading('weir_journals_missing'), 0);
});

await t.test('stopping gives back exactly the usage that is in neither the store nor the journal', async (t) => {
  const payer = { client: 'c', label: 'u', calendar: UTC, terms: termsOf('p', { label: 'u' }), began: 0 };
  function stopWith(...unwritable) {
    const [dataDir, shard] = [tempDir(), '00000000000000dd'];
    const outbox = new Outbox(new JournalWriter(dataDir, shard));
    for (const name of unwritable) fs.symlinkSync('/dev/full', path.join(dataDir, 'journal', shard, name));
    const bill = new Bill(outbox, payer);
    bill.charge(5, 1000);
    outbox.seal();
    bill.charge(7, 1000);
    return { dataDir, unsaved: outbox.close().map((charge) => charge.at(-1)) };
  }
  t.same(stopWith('2.log', 'draft').unsaved, [7]);
  t.same(stopWith('1.log', '2.log', 'draft').unsaved, [5, 7]);

  const { dataDir, unsaved } = stopWith('1.log', '2.log');
  t.same(unsaved, [], 'none if the disk has room again by then');
  const host = await startHost(t, { dataDir });
  await settle(t, host);
  t.equal(await host.units('c'), 12);
});
