import fc from 'fast-check';
import t from 'tap';
import { roundMoney } from '#weir/billing/money';
import { priceOf } from '#weir/billing/price';
import { calendarOf } from '#weir/metering/calendar';
import { checkMetric } from '#weir/metering/check';
import { chargeKey, decodeSegment, encodeEntries, encodeRecord, HEADER } from '#weir/metering/journal/format';
import { bucketAt, DAY, HOUR, windowAt } from '#weir/metering/windows';

const holds = (name, ...property) =>
  t.doesNotThrow(() => fc.assert(fc.property(...property), { seed: 4, numRuns: 500 }), name);

const instant = fc.integer({ min: -1e11, max: 4e12 });
const period = fc.oneof(
  fc.constantFrom('month', DAY, 7 * DAY),
  fc.integer({ min: 1, max: 30 * 86_400 }).map((seconds) => seconds * 1000),
);

const zone = fc.constantFrom(
  'UTC',
  'UTC+05:45',
  'UTC-08:00',
  'Europe/Berlin',
  'America/Santiago',
  'Australia/Lord_Howe',
);
const calendar = fc.record({ since: instant, zone });

holds('windows tile time, and one starts at since', period, calendar, instant, (period, calendar, at) => {
  const { start, ends } = windowAt(period, calendar, at);
  const startOf = (time) => windowAt(period, calendar, time).start;
  const { since } = calendar;
  return start <= at && at < ends && startOf(ends - 1) === start && startOf(ends) === ends && startOf(since) === since;
});

holds(
  'no ledger bucket crosses the end of a billing period',
  fc.constantFrom(
    ['hour', 'month'],
    ['day', 'month'],
    ['month', 'month'],
    ['hour', 7 * DAY],
    ['hour', 6 * HOUR],
    ['day', 30 * DAY],
  ),
  calendar,
  instant,
  fc.integer({ min: -3_600_000, max: 3_600_000 }),
  ([grain, period], calendar, around, offset) => {
    const at = windowAt(period, calendar, around).start + offset;
    const [bucket, billing] = [bucketAt(grain, calendar, at), windowAt(period, calendar, at)];
    return billing.start <= bucket.start && bucket.start <= at && at < bucket.ends && bucket.ends <= billing.ends;
  },
);

const windowOf = (period, client, at) =>
  Object.values(windowAt(period, calendarOf(client), Date.parse(at))).map((time) =>
    new Date(time).toISOString().slice(0, 16),
  );

t.test('a month from the 31st ends on the last day of shorter months', async (t) => {
  const client = { since: '2024-01-31T09:30:00Z' };
  t.same(windowOf('month', client, '2024-02-29T09:29:59Z'), ['2024-01-31T09:30', '2024-02-29T09:30']);
  t.same(windowOf('month', client, '2025-03-01'), ['2025-02-28T09:30', '2025-03-31T09:30']);
});

t.test("days and months follow the client's clocks", async (t) => {
  const berlin = { timeZone: 'Europe/Berlin' };
  t.same(windowOf('month', berlin, '2027-03-10'), ['2027-02-28T23:00', '2027-03-31T22:00']);
  t.same(windowOf(DAY, berlin, '2027-03-28T12:00Z'), ['2027-03-27T23:00', '2027-03-28T22:00'], 'a day of 23 hours');
  t.same(windowOf('month', { ...berlin, since: '2027-01-15' }, '2027-07-20'), ['2027-07-14T22:00', '2027-08-14T22:00']);
  t.same(windowOf('month', { since: '2027-03-01T00:00:00+08:00' }, '2027-04-10'), [
    '2027-03-31T16:00',
    '2027-04-30T16:00',
  ]);
  const night = { ...berlin, since: '2027-01-01T02:30:00+01:00' };
  t.equal(windowOf(DAY, night, '2027-03-28T12:00Z')[0], '2027-03-28T01:30', 'a time that the clocks skip');
  t.equal(windowOf(DAY, night, '2027-10-31T12:00Z')[0], '2027-10-31T00:30', 'one that they show twice');
});

// Prices in whole thousandths, so that integers can check the decimal arithmetic.
const tiers = fc.array(fc.tuple(fc.integer({ min: 1, max: 50 }), fc.nat(5000), fc.nat(5000)), {
  minLength: 1,
  maxLength: 5,
});
const priceWith = (model, tiers) => ({
  model,
  tiers: tiers.map(([, each, flat], i) => ({
    upTo: i === tiers.length - 1 ? undefined : tiers.slice(0, i + 1).reduce((sum, [width]) => sum + width, 0),
    unitPrice: each / 1000,
    flatPrice: `${flat / 1000}`,
  })),
});

holds('tiered prices agree with pricing unit by unit', tiers, fc.nat(300), (tiers, units) => {
  const tierOf = tiers.flatMap((tier, i) => Array(i === tiers.length - 1 ? 300 : tier[0]).fill(tier)).slice(0, units);
  const flat = [...new Set(tierOf)].reduce((sum, tier) => sum + tier[2], 0);
  const graduated = tierOf.reduce((sum, tier) => sum + tier[1], flat);
  const volume = units ? tierOf.at(-1)[1] * units + tierOf.at(-1)[2] : 0;
  return (
    checkMetric({ price: priceWith('volume', tiers) }, []).length === 0 &&
    priceOf(priceWith('graduated', tiers), units).amount === `${graduated / 1000}` &&
    priceOf(priceWith('volume', tiers), units).amount === `${volume / 1000}`
  );
});

holds('a package that is begun is paid for', fc.integer({ min: 1, max: 100 }), fc.nat(1000), (size, units) => {
  return priceOf({ model: 'package', size, packagePrice: '0.1' }, units).amount === `${Math.ceil(units / size) / 10}`;
});

t.test('amounts are exact, and rounded by currency', async (t) => {
  t.equal(priceOf({ model: 'perUnit', unitPrice: 1e-9 }, 3).amount, '0.000000003');
  t.equal(priceOf({ model: 'perUnit', unitPrice: '0.07' }, Number.MAX_SAFE_INTEGER).amount, '630503947831869.37');
  t.same(
    ['USD', 'JPY', 'KWD'].map((currency) => roundMoney('1.005', currency)),
    ['1.01', '1', '1.005'],
  );
});

t.test('a metric that contradicts itself is a fault', async (t) => {
  const faults = (metric) => checkMetric(metric, ['m']).map(({ path, message }) => `${path.join('.')}: ${message}`);
  t.match(faults({ limit: { units: 10, max: 9 } }), [/^m.limit.max: max \(9\) is below units/]);
  t.match(faults({ price: { tiers: [{ upTo: 10 }, { upTo: 10 }, {}, { upTo: 50 }] } }), [
    /^m.price.tiers.1.upTo: tiers must rise/,
    /^m.price.tiers.2: every tier but the last/,
    /^m.price.tiers.3.upTo: units past 50 have no price/,
  ]);
});

holds(
  'a journal cut anywhere gives exactly its whole records',
  fc.array(fc.tuple(fc.string({ unit: 'binary' }), fc.integer({ min: 1, max: 1e9 })), { minLength: 1 }),
  fc.nat(),
  (charges, cut) => {
    const records = charges.map(([client, units]) =>
      encodeRecord(encodeEntries([{ key: chargeKey([client, 'u', 'terms', 0, 1, 0, 0, 'UTC']), units }])),
    );
    const text = HEADER + records.join('');
    const length = cut % (text.length + 1);
    const whole = charges.filter((_, i) => (HEADER + records.slice(0, i + 1).join('')).length - 1 <= length);
    const { batch } = decodeSegment(1, text.slice(0, length));
    const total = (rows) => rows.reduce((sum, row) => sum + row.at(-1), 0);
    return total(batch.charges) === total(whole);
  },
);
