// Counts of round trips and of counters. Speed is for the benchmark.
import t from 'tap';
import { usage } from '#weir/billing/reports';
import { rateBudgets } from '#weir/metering/budget';
import { CounterTable } from '#weir/metering/counter-table';
import { until } from '../support/http.js';
import { CALLER, capped, known, limited, metered, reading, rush, spend, startHost } from './support.js';

const both = (id) => ({ ...capped(id, 1e9), policies: limited('busy', { requests: 1e9, per: '1h' }).policies });

async function tripsOf(work) {
  const before = await reading('weir_store_round_trips_total');
  await work();
  return (await reading('weir_store_round_trips_total')) - before;
}

t.test('a busy client is admitted synchronously, with few round trips', async (t) => {
  const account = (await (await startHost(t)).meter(t)).account(both('busy'));
  const units = await reading('weir_usage_units_total');
  const trips = await tripsOf(() => rush([account], 30_000, 64));
  t.ok(trips > 0 && trips < 100, `${trips} round trips for 30,000 calls`);
  t.equal(await reading('weir_usage_units_total'), units + 30_000);
  const admission = account.admit(CALLER, known(1));
  t.notOk(admission instanceof Promise);
  admission.cancel();
});

t.test('10,000 clients share round trips', async (t) => {
  const host = await startHost(t);
  const meter = await host.meter(t);
  const accounts = Array.from({ length: 10_000 }, (_, i) => meter.account(both(`c${i}`)));
  const trips = await tripsOf(async () => t.same(await rush(accounts, 40_000, 100), { ok: 40_000 }));
  t.ok(trips < 400, `${trips} round trips for 40,000 calls`);
  await until(async () => (await usage(host.database)).filter(({ units }) => units === 4).length === 10_000);
});

t.test('a refused flood does not reach the store', async (t) => {
  const meter = await (await startHost(t)).meter(t);
  const accounts = [capped('spent', 0), metered('empty', { prepaid: true })].map(meter.account);
  const trips = await tripsOf(async () => t.same(await rush(accounts, 50_000, 64), { quota_exceeded: 50_000 }));
  t.ok(trips < 100, `${trips} round trips for 50,000 refusals`);
});

t.test('an idle lease goes back', async (t) => {
  const host = await startHost(t);
  await spend((await host.meter(t)).account(capped('idle', 1000)));
  const held = async () => (await host.database.query('SELECT held FROM counters'))[0].held;
  t.ok((await held()) > 1);
  await until(async () => (await held()) === 0);
});

t.test('a million addresses take bounded memory', async (t) => {
  const [budget] = rateBudgets([{ id: 'p', limits: [{ requests: 5, per: '1d', by: 'ip' }] }], undefined);
  const table = new CounterTable({});
  let [most, turnedAway] = [0, 0];
  for (let i = 0; i < 1e6; i++) {
    const now = Math.floor(i / 25);
    const counter = table.ofCaller(budget, `address-${i}`, 1e9);
    if (counter) counter.lastUsed = now;
    else turnedAway++;
    if (i % 25_000 > 0) continue;
    most = Math.max(most, [...table.all()].length);
    table.sweep(now, () => false);
  }
  t.same([most < 50_000, turnedAway], [true, 0], '25,000 new addresses a second are all counted');
  for (let i = 0; i < 200_000; i++) table.ofCaller(budget, `burst-${i}`, 1e9);
  t.equal([...table.all()].length, 100_000, 'a faster burst meets the cap');
});

t.test('an address that was evicted from memory keeps its count', async (t) => {
  const host = await startHost(t);
  const policies = [{ id: 'p', limits: [{ requests: 1, per: 'month', by: 'ip' }] }];
  const account = (await host.meter(t)).account({ client: undefined, policies, metrics: [] });
  const visit = (i) => spend(account, known(1), 1, { ip: `2001:db8::${i.toString(16)}` });
  for (let i = 0; i < 25_000; i += 1000) await Promise.all(Array.from({ length: 1000 }, (_, j) => visit(i + j)));
  const flushed = async () => (await host.database.query('SELECT SUM(used) AS n FROM counters'))[0].n === 25_000;
  await until(flushed);
  t.same([await visit(0), await visit(24_999), await visit(25_000)], ['rate_limited', 'rate_limited', 'ok']);
});
