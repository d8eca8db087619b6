// What must hold on every store.
import fc from 'fast-check';
import { standing, topUp } from '#weir/billing/reports';
import { sleep, until } from '../support/http.js';
import { admit, CALLER, capped, headersOf, known, limited, metered, openEnded, rush, spend } from './support.js';

const HOURLY = '1h';

/** Shared windows start on the hour, so wait that out if it is near. */
const awayFromTheHour = () => until(() => Date.now() % 3_600_000 < 3_585_000);

export async function limitsSuite(t, host) {
  const meters = [await host.meter(t), await host.meter(t), await host.meter(t)];
  const accounts = (spec) => meters.map((meter) => meter.account(spec));
  const settled = (client, units) => until(async () => (await host.units(client)) === units);
  t.jobs = 20;

  t.test('a rush gets exactly the limit', async (t) => {
    t.same(await rush(accounts(capped('rush', 1000)), 1500, 64), { ok: 1000, quota_exceeded: 500 });
    t.ok(await settled('rush', 1000));
    const policy = accounts(limited('rush', { requests: 700, per: HOURLY }));
    t.same(await rush(policy, 1000, 64), { ok: 700, rate_limited: 300 });
  });

  t.test('units that a quiet worker holds are recalled', async (t) => {
    for (const spec of [capped('quiet', 20_000), limited('quiet', { requests: 500, per: HOURLY })]) {
      const [quiet, busy] = accounts(spec);
      await rush([quiet], 3, 1);
      const limit = spec.metrics.length ? 20_000 : 500;
      t.equal((await rush([busy], limit, 50)).ok, limit - 3);
    }
  });

  t.test('a refusal says when to come back, and replies count down', async (t) => {
    const [account] = accounts(limited('headers', { requests: 900, per: '30d' }, { requests: 100, per: HOURLY }));
    const seen = [];
    for (let i = 0; i < 100; i++) {
      const admission = await admit(account);
      seen.push(headersOf(admission));
      admission.settle([]);
    }
    t.same(
      seen.map((headers) => [headers['ratelimit-limit'], headers['ratelimit-remaining']]),
      seen.map((_, i) => [100, 99 - i]),
    );
    const refusal = headersOf(await admit(account));
    t.match(refusal, { 'ratelimit-remaining': 0, 'ratelimit-reset': refusal['retry-after'] });
    t.ok(refusal['retry-after'] > 3400 && refusal['retry-after'] < 3600);
    const tooDear = await admit(accounts(capped('dear', 5))[0], known(6));
    t.same([tooDear.code, tooDear.headers], ['quota_exceeded', []], 'no Retry-After where waiting cannot help');
  });

  t.test('a refused call uses none of its other limits', async (t) => {
    const { policies } = limited('both', { requests: 10, per: HOURLY });
    t.same(await rush(accounts({ ...capped('both', 4), policies }), 30, 1), { ok: 4, quota_exceeded: 26 });
    t.same(await rush(accounts({ ...capped('both', 99), policies }), 30, 1), { ok: 6, rate_limited: 24 });
    t.same(await rush(accounts(capped('both', 99)), 99, 8), { ok: 89, quota_exceeded: 10 });
  });

  t.test('what is given back can be spent on any worker', async (t) => {
    const [first, second] = accounts(capped('back', 2));
    const [cancelled, free] = [await admit(first), await admit(first)];
    t.equal(await spend(second), 'quota_exceeded');
    cancelled.cancel();
    free.settle([0]);
    await until(async () => (await spend(second)) === 'ok');
    t.same(await rush([first, second], 4, 1), { ok: 1, quota_exceeded: 3 });
    t.equal(await spend(first, known(0)), 'ok', 'a call that costs nothing still passes');
    t.ok(await settled('back', 2));
  });

  t.test('an open-ended cost is admitted while budget remains', async (t) => {
    const open = accounts(capped('open', 1000));
    const { ok, quota_exceeded: refused } = await rush(open, 160, 2, openEnded(), 7);
    // The tests beside this one can slow the store until each other worker has two costs yet to report.
    t.ok(ok >= 143 && ok <= 148, `${ok} calls: the 143 that find budget left, and those in flight`);
    t.equal(ok + refused, 160);
    t.ok(await settled('open', ok * 7));
    const [first, second] = accounts(capped('overshoot', 10));
    t.same(await rush([first], 20, 20, openEnded(), 3), { ok: 20 }, 'calls in flight hold nothing');
    await settled('overshoot', 60);
    t.equal(await spend(second, openEnded()), 'quota_exceeded');
    const [reserving] = accounts(capped('reserve', 100));
    const held = [await admit(reserving, openEnded(40)), await admit(reserving, openEnded(40))];
    t.equal(await spend(reserving, openEnded(40)), 'quota_exceeded');
    for (const admission of held) admission.settle([5]);
    t.equal(await spend(reserving, openEnded(90)), 'ok');
  });

  t.test('editing a limit keeps what was used', async (t) => {
    t.same(await rush(accounts(capped('edit', 100_000)), 30, 3), { ok: 30 });
    t.same(await rush(accounts(capped('edit', 100_000, { limits: { u: 40 } })), 30, 3), { ok: 10, quota_exceeded: 20 });
    t.same(await rush(accounts(capped('edit', 20)), 6, 3), { quota_exceeded: 6 });
    t.same(await rush(accounts(capped('edit', 45)), 9, 3), { ok: 5, quota_exceeded: 4 });
    t.same(await rush(accounts(limited('edit', { requests: 3, per: '60m' })), 5, 1), { ok: 3, rate_limited: 2 });
    t.same(await rush(accounts(limited('edit', { requests: 4, per: HOURLY })), 5, 1), { ok: 1, rate_limited: 4 });
  });

  t.test('a limit that is added, or given another period, counts what its window already holds', async (t) => {
    await rush(accounts(metered('late')), 6, 1);
    await settled('late', 6);
    const added = capped('late', 10);
    t.match(await standing(host.database, added.client, added.metrics), [{ used: 6, remaining: 4 }]);
    t.same(await rush(accounts(added), 9, 3), { ok: 4, quota_exceeded: 5 });
    await settled('late', 10);
    const monthly = metered('late', { limit: { units: 12, per: 'month' } });
    t.same(await rush(accounts(monthly), 9, 3), { ok: 2, quota_exceeded: 7 });
  });

  t.test('a window rolls over', async (t) => {
    const spec = limited('roll', { requests: 3, per: '10m' });
    const ends = Date.now() + 5000;
    const rolling = accounts({ ...spec, client: { id: 'roll', since: new Date(ends).toISOString() } });
    t.same(await rush(rolling, 6, 6), { ok: 3, rate_limited: 3 });
    await until(() => Date.now() >= ends);
    t.same(await rush(rolling, 6, 6), { ok: 3, rate_limited: 3 });
  });

  t.test('limits go by address, by subject or by all', async (t) => {
    await awayFromTheHour();
    const outcomes = async (by, calls) => {
      const policies = [{ id: 'shared', limits: [{ requests: 2, per: HOURLY, by }] }];
      const results = [];
      for (const [i, { id, ...caller }] of calls.entries()) {
        const account = meters[i % 3].account({ client: id && { id }, policies, metrics: [] });
        results.push((await spend(account, known(1), 1, { ...CALLER, ...caller })) === 'ok');
      }
      return results;
    };
    t.same(await outcomes('ip', [{ id: 'a' }, { id: 'b' }, { id: 'c' }, { id: 'c', ip: '::1' }]), [
      true,
      true,
      false,
      true,
    ]);
    t.same(await outcomes('all', [{ id: 'a' }, { ip: '::1' }, { id: 'c' }]), [true, true, false]);
    const odd = { subject: `\0\ud800'"${'x'.repeat(9000)}` };
    t.same(await outcomes('client', [odd, odd, odd, {}, {}, {}, { subject: CALLER.ip }]), [
      true,
      true,
      false,
      true,
      true,
      false,
      true,
    ]);
  });

  t.test('a top-up is seen within a second, and spent to the last unit', async (t) => {
    const spec = metered('prepaid', { prepaid: true });
    const prepaid = accounts(spec);
    t.same(await rush(prepaid, 3, 1), { quota_exceeded: 3 });
    t.same((await admit(prepaid[0])).headers, []);
    await topUp(host.database, { client: 'prepaid', metric: 'u', units: 500, key: 'one' });
    await sleep(1000);
    t.same(await rush(prepaid, 200, 16, known(3)), { ok: 166, quota_exceeded: 34 });
    t.same(await rush(prepaid, 3, 1), { ok: 2, quota_exceeded: 1 });
    await settled('prepaid', 500);
    t.match(await standing(host.database, spec.client, spec.metrics), [{ used: 500, balance: 0, remaining: 0 }]);
  });

  t.test('any mix of calls stays within the limit, and leaves the rest spendable', async (t) => {
    const call = fc.record({ worker: fc.nat(2), units: fc.integer({ min: 1, max: 40 }), kept: fc.nat(4) });
    const calls = fc.array(call, { minLength: 10, maxLength: 120, size: 'max' });
    const cases = fc.sample(fc.tuple(fc.nat(2000), calls), { seed: 4, numRuns: 12 });
    const run = async ([limit, calls], n) => {
      const mixed = accounts(capped(`mix${n}`, limit));
      let charged = 0;
      const make = async ({ worker, units, kept }, i) => {
        await sleep(i * 3);
        const admission = await admit(mixed[worker], known(units));
        if (admission.code) return;
        await sleep(units);
        const cost = Math.floor((units * kept) / 4);
        charged += cost;
        if (kept === 0) admission.cancel();
        else admission.settle([cost]);
      };
      await Promise.all(calls.map(make));
      t.ok(charged <= limit);
      await until(async () => (await spend(mixed[0], known(limit - charged))) === 'ok');
      t.same(await rush(mixed, 3, 1), { quota_exceeded: 3 });
      await settled(`mix${n}`, limit);
    };
    await Promise.all(cases.map(run));
  });
}
