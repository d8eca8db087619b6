// Stores that stop, go silent or lose an answer.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { startSettlement } from '#weir/metering/settlement';
import { startMeter } from '#weir/metering/start';
import { sleep, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { needsRedis, startRedis } from '../support/redis.js';
import {
  admit,
  CALLER,
  capped,
  headersOf,
  known,
  limited,
  metered,
  reading,
  rush,
  spend,
  startHost,
  startRelay,
} from './support.js';

const oneADay = (id) => limited(id, { requests: 1, per: '1d' });

await t.test('PostgreSQL', needsPostgres(), async (t) => {
  const server = await startPostgres(t);
  const host = await startHost(t, { store: server.url });
  const charged = (client, units) => until(async () => (await host.units(client).catch(() => 0)) === units);

  await t.test('while it is stopped, traffic flows and usage waits', async (t) => {
    const meter = await host.meter(t);
    const warm = meter.account(capped('warm', 1e6));
    await spend(warm);
    await server.stop();

    const { ok: leased, ...refused } = await rush([warm], 500, 1);
    t.ok(leased >= 64, 'a lease is spent to its end');
    t.same(refused, { store_unavailable: 500 - leased });
    t.same(headersOf(await admit(warm)), { 'retry-after': 1 });
    t.same(await rush([meter.account(metered('unlimited'))], 100, 10), { ok: 100 });
    t.same(await rush([meter.account(oneADay('rate'))], 5, 1), { ok: 5 });

    const reversed = await host.meter(t, { rateLimitsWhenDown: 'closed', quotasWhenDown: 'open' });
    t.equal(await spend(reversed.account(oneADay('other'))), 'store_unavailable');
    t.same(await rush([reversed.account(capped('lenient', 3))], 5, 1), { ok: 5 });
    await reversed.close();
    t.equal(await reading('weir_store_up'), 0);
    await until(async () => (await reading('weir_usage_flush_lag_seconds')) > 1);

    const settlement = await startSettlement(host);
    t.teardown(() => settlement.close());
    await server.start();
    await Promise.all([charged('warm', 1 + leased), charged('unlimited', 100), charged('lenient', 5)]);
    await until(async () => (await spend(warm)) === 'ok');
    t.equal(await reading('weir_store_up'), 1);
    t.equal(await spend(meter.account(oneADay('rate'))), 'rate_limited', 'what passed meanwhile counts');
    t.equal(await spend(meter.account(capped('lenient', 3))), 'quota_exceeded');
  });

  async function relayed(t, options) {
    const relay = await startRelay(t, server.url);
    const own = await startHost(t, { store: server.url });
    return { relay, own, meter: await own.meter(t, { store: relay.url, ...options }) };
  }
  t.jobs = 4;

  t.test('a lost answer charges nothing twice and strands no lease', async (t) => {
    const { relay, meter } = await relayed(t);
    const account = meter.account(capped('lost', 300));
    relay.loseCommitOf(/INSERT INTO counters/);
    await rush([account], 20, 1);
    relay.loseCommitOf(/INSERT INTO charges/);
    await rush([account], 20, 1);
    await until(() => relay.lost === 2);
    t.same(await rush([account], 300, 10), { ok: 260, quota_exceeded: 40 });
    await meter.close();
    t.equal(await host.units('lost'), 300);
  });

  t.test('only the first calls wait for a store that has gone silent', async (t) => {
    const { relay, meter } = await relayed(t);
    relay.mute = true;
    t.equal(await spend(meter.account(capped('first', 10))), 'store_unavailable');
    t.throws(() => meter.account(capped('later', 10)).admit(CALLER, known(1)), { code: 'store_unavailable' });
    relay.cut();
  });

  t.test('a host that is cut off stops using its lease before the others take it back', async (t) => {
    const { relay, meter } = await relayed(t, { leaseTimeout: 4000 });
    const settlement = await startSettlement(host);
    t.teardown(() => settlement.close());
    const spec = capped('cut', 1e6);
    const [cutOff, other] = [meter.account(spec), (await host.meter(t)).account(spec)];
    await spend(cutOff);
    await charged('cut', 1);
    relay.cut();
    await until(async () => (await spend(other, known(1e6 - 1))) === 'ok');
    t.equal(await spend(cutOff), 'store_unavailable');
    relay.mend();
    await until(async () => (await spend(cutOff)) === 'quota_exceeded');
    t.ok(await charged('cut', 1e6));
  });

  t.test('a partition shorter than the lease time-out passes no limit', async (t) => {
    const { relay, meter } = await relayed(t);
    const settlement = await startSettlement(host);
    t.teardown(() => settlement.close());
    const spec = capped('brief', 10_000);
    const [cutOff, other] = [meter.account(spec), (await host.meter(t)).account(spec)];
    await spend(cutOff);
    relay.cut();
    const [alone, rest] = await Promise.all([rush([cutOff], 200, 1), rush([other], 10_000, 100)]);
    t.ok(alone.ok > 0 && alone.store_unavailable > 0);
    t.equal(1 + alone.ok + rest.ok, 10_000);
    relay.mend();
    t.ok(await charged('brief', 10_000));
  });

  t.test('the journal stays small through a long outage', async (t) => {
    const { relay, meter, own } = await relayed(t);
    relay.cut();
    const accounts = Array.from({ length: 50 }, (_, i) => meter.account(metered(`${i}-${'x'.repeat(100)}`)));
    await spend(meter.account(metered('sealed')));
    await sleep(1200);
    await rush(accounts, 20_000, 50);
    const folder = path.join(own.dataDir, 'journal', fs.readdirSync(path.join(own.dataDir, 'journal'))[0]);
    const bytes = () =>
      fs.readdirSync(folder).reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
    await until(() => bytes() < 1.1e6);
    await meter.close();
    await (await startSettlement(own)).close();
    t.equal(await host.units(`7-${'x'.repeat(100)}`), 400);
    t.equal(await host.units('sealed'), 1);
  });
});

await t.test('Redis', needsRedis(), async (t) => {
  const server = await startRedis(t);
  const host = await startHost(t, { redis: server.url });
  const meter = await host.meter(t);
  const hourly = (id) => meter.account(limited(id, { requests: 2, per: '1h' }));
  t.same(await rush([hourly('before')], 3, 1), { ok: 2, rate_limited: 1 });
  t.same(await host.database.query('SELECT * FROM counters'), [], 'short windows stay out of SQL');

  await server.stop();
  t.same(await rush([hourly('during')], 3, 1), { ok: 3 });
  t.same(await rush([meter.account(oneADay('daily'))], 3, 1), { ok: 1, rate_limited: 2 });
  t.same(await rush([meter.account(capped('quota', 2))], 3, 1), { ok: 2, quota_exceeded: 1 });

  await server.start();
  await until(async () => (await spend(hourly('during'))) === 'rate_limited');
  t.same(await rush([hourly('after')], 3, 1), { ok: 2, rate_limited: 1 });
  await t.rejects(startMeter({ ...host.options, redis: 'localhost:6379' }), /Redis must be a URL/);
});
