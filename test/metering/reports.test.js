import t from 'tap';
import { backfill } from '#weir/billing/backfill';
import { standing, statements, topUp, usage, usageCsv, usagePage } from '#weir/billing/reports';
import { tidy } from '#weir/metering/housekeeping';
import { startSettlement } from '#weir/metering/settlement';
import { DAY } from '#weir/metering/windows';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { known, metered, rush, spend, startHost } from './support.js';

const time = (text) => Date.parse(`${text}Z`);
const acme = { id: 'acme', product: 'pro', since: '2025-01-15T15:00:00+05:30' };
const metrics = [
  { label: 'calls', name: 'Calls', price: { model: 'perUnit', currency: 'USD', unitPrice: '0.0015' } },
  { label: 'tokens', price: { model: 'package', currency: 'USD', size: 1000, packagePrice: 2 } },
  { label: 'old' },
];

async function suite(t, host) {
  const { database } = host;
  const used = (label, at, units) => ({ label, at: time(at), units });
  const from = time('2025-01-15T09:30');
  await backfill(database, {
    products: [{ id: 'pro', metrics }],
    clients: [
      {
        client: acme,
        from,
        usage: [
          used('calls', '2025-02-15T09:29', 1),
          used('calls', '2025-02-15T09:31', 10),
          used('calls', '2025-02-15T23:00', 100),
          used('calls', '2025-03-15T09:29', 1000),
          used('tokens', '2025-03-01T00:00', 1001),
          used('old', '2025-03-01T00:00', 5),
        ],
      },
      { client: { id: 'zed', product: 'pro' }, from, usage: [used('calls', '2025-02-16T00:00', 7)] },
    ],
  });
  const statement = async (period) => (await statements(database, ['acme'], period))[0];
  const rows = async (filter) => (await usage(database, filter)).map((row) => Object.values(row).join(' '));
  const february = () => statement({ from: time('2025-02-15T09:30') });

  await t.test('usage is filtered and grouped', async (t) => {
    t.same(await rows({ metric: 'calls' }), ['acme calls 1111', 'zed calls 7']);
    t.same(await rows({ from: time('2025-02-15T23:29'), to: time('2025-02-16T00:00') }), ['acme calls 100']);
    t.same(await rows({ client: 'acme', to: time('2025-02-20T00:00'), by: 'hour' }), [
      'acme calls 2025-02-15T09:00:00.000Z 11',
      'acme calls 2025-02-15T23:00:00.000Z 100',
    ]);
    t.same(await rows({ to: time('2025-02-20T00:00'), by: 'day' }), [
      'acme calls 2025-02-15T00:00:00.000Z 111',
      'zed calls 2025-02-16T00:00:00.000Z 7',
    ]);
    for (const client of ["' OR 1=1 --", 'a\0', '']) t.same(await rows({ client }), []);
  });

  await t.test('a report is paged', async (t) => {
    const pages = [await usagePage(database, { by: 'hour', limit: 2 })];
    while (pages.at(-1).next) pages.push(await usagePage(database, { by: 'hour', limit: 2, after: pages.at(-1).next }));
    t.equal(pages.length, 3);
    t.same(
      pages.flatMap((page) => page.usage),
      await usage(database, { by: 'hour' }),
    );
    await t.rejects(usagePage(database, { limit: 2, after: 'nonsense' }), { code: 'invalid_request' });
  });

  await t.test('a statement follows the billing month to the minute', async (t) => {
    t.match(await february(), {
      from: '2025-02-15T09:30:00.000Z',
      to: '2025-03-15T09:30:00.000Z',
      lines: [
        { metric: 'calls', name: 'Calls', units: 1110, amount: '1.665' },
        { metric: 'tokens', units: 1001, amount: '4', parts: [{ quantity: 2, unitPrice: '2' }] },
        { metric: 'old', units: 5, amount: null },
      ],
      totals: [{ currency: 'USD', amount: '5.665', rounded: '5.67' }],
    });
    t.equal((await statement({ to: time('2025-02-15T09:30') })).lines[0].units, 1);
    await t.rejects(statement({ from: 2, to: 1 }), { code: 'invalid_request' });
  });

  await t.test('rolling up changes no total and no statement', async (t) => {
    const before = [await rows(), await february()];
    for (const [now, grain, count] of [
      ['2025-04-01T00:00', 'hour', 7],
      ['2025-12-01T00:00', 'day', 7],
      ['2028-01-01T00:00', 'month', 6],
    ]) {
      await Promise.all([tidy(database, time(now)), tidy(database, time(now))]);
      t.same(await database.query('SELECT grain, COUNT(*) AS count FROM charges GROUP BY 1'), [{ grain, count }]);
      t.same([await rows(), await february()], before);
    }
  });

  await t.test('a top-up is made once per key', async (t) => {
    const request = { client: 'payer', metric: 'u', units: 100, key: 'k' };
    const results = await Promise.all(Array.from({ length: 4 }, () => topUp(database, request)));
    t.same(results.map(({ repeated, balance }) => `${repeated} ${balance}`).sort(), [
      'false 100',
      'true 100',
      'true 100',
      'true 100',
    ]);
    for (const change of [{ units: 101 }, { metric: 'v' }]) {
      await t.rejects(topUp(database, { ...request, ...change }), { code: 'conflict' });
    }
    for (const change of [{ units: 0 }, { units: 1.5 }, { key: '' }, { key: 'big', units: 1e15 }]) {
      await t.rejects(topUp(database, { ...request, ...change }), { code: 'invalid_request' });
    }
    t.match(await topUp(database, { ...request, client: 'another' }), { repeated: false, balance: 100 });
  });

  await t.test('standing outlasts the workers that spent it, and ended windows go', async (t) => {
    const limit = { units: 20, per: '7d', adjustable: true, max: 50 };
    const spec = metered('payer', { prepaid: true, limit }, { limits: { u: 30 } });
    for (let i = 0; i < 2; i++) {
      const meter = await host.meter(t);
      await rush([meter.account(spec)], 4, 1);
      await meter.close();
    }
    await (await startSettlement(host)).close();
    while (await tidy(database, Date.now()));
    const reset = new Date(Date.parse(spec.client.since) + 7 * DAY).toISOString();
    t.match(await standing(database, spec.client, spec.metrics), [
      { metric: 'u', used: 8, limit: 30, remaining: 22, balance: 92, reset, adjustableUpTo: 30 },
    ]);
    const counters = async () =>
      (await database.query("SELECT id FROM counters WHERE id LIKE '%payer%' ORDER BY id")).map(
        ({ id }) => id.split(':')[0],
      );
    t.same(await counters(), ['balance', 'quota']);
    await tidy(database, Date.now() + 100 * DAY);
    t.same(await counters(), ['balance']);
    t.same(await database.query('SELECT * FROM shards'), []);
  });

  await t.test('an absurd cost stops at the largest exact integer', async (t) => {
    const meter = await host.meter(t);
    const account = meter.account(metered('huge', { limit: { units: 1e6, per: '1d' } }));
    await rush([account], 3, 3, known(1), 1e300);
    t.equal(await spend(account), 'quota_exceeded');
    await meter.close();
    t.equal(await host.units('huge'), Number.MAX_SAFE_INTEGER);
  });
}

t.test('SQLite', async (t) => suite(t, await startHost(t)));

t.test('PostgreSQL', needsPostgres(), async (t) =>
  suite(t, await startHost(t, { store: (await startPostgres(t)).url })),
);

t.test('CSV cells stay text', async (t) => {
  const rows = [{ client: '=1+1', metric: 'a,"b"', start: '2025-02-15T09:00:00.000Z', units: 3 }];
  t.equal(usageCsv(rows, 'hour'), `client,metric,start,units\r\n'=1+1,"a,""b""",2025-02-15T09:00:00.000Z,3\r\n`);
  t.equal(usageCsv([]), 'client,metric,units\r\n');
});
