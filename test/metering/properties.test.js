import fc from 'fast-check';
import t from 'tap';
import { priceOf, roundMoney } from '#weir/billing/price';
import { checkMetric } from '#weir/metering/check';
import { chargeKey, decodeSegment, encodeEntries, encodeRecord, HEADER } from '#weir/metering/journal/format';
import { bucketAt, DAY, windowAt } from '#weir/metering/windows';

const holds = (name, ...property) =>
  t.doesNotThrow(() => fc.assert(fc.property(...property), { seed: 4, numRuns: 500 }), name);

const instant = fc.integer({ min: -1e11, max: 4e12 });
const period = fc.oneof(
  fc.constant('month'),
  fc.integer({ min: 1, max: 30 * 86_400 }).map((seconds) => seconds * 1000),
);

holds('windows tile time, and one starts at since', period, instant, instant, (period, since, at) => {
  const { start, ends } = windowAt(period, since, at);
  const startOf = (time) => windowAt(period, since, time).start;
  return start <= at && at < ends && startOf(ends - 1) === start && startOf(ends) === ends && startOf(since) === since;
});

holds(
  'no ledger bucket crosses the end of a billing period',
  fc.constantFrom(['hour', 'month'], ['day', 'month'], ['month', 'month'], ['hour', 7 * DAY], ['day', 30 * DAY]),
  instant,
  instant,
  fc.integer({ min: -3_600_000, max: 3_600_000 }),
  ([grain, period], since, around, offset) => {
    const at = windowAt(period, since, around).start + offset;
    const [bucket, billing] = [bucketAt(grain, since, at), windowAt(period, since, at)];
    return billing.start <= bucket.start && bucket.start <= at && at < bucket.ends && bucket.ends <= billing.ends;
  },
);

t.test('a month from the 31st ends on the last day of shorter months', async (t) => {
  const month = (at) =>
    Object.values(windowAt('month', Date.parse('2024-01-31T09:30:00Z'), Date.parse(at))).map((time) =>
      new Date(time).toISOString().slice(0, 16),
    );
  t.same(month('2024-02-29T09:29:59Z'), ['2024-01-31T09:30', '2024-02-29T09:30']);
  t.same(month('2025-03-01'), ['2025-02-28T09:30', '2025-03-31T09:30']);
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
      encodeRecord(encodeEntries([{ key: chargeKey(client, 'u', 0, 0), units }])),
    );
    const text = HEADER + records.join('');
    const length = cut % (text.length + 1);
    const whole = charges.filter((_, i) => (HEADER + records.slice(0, i + 1).join('')).length - 1 <= length);
    const { batch } = decodeSegment(1, text.slice(0, length));
    const total = (rows) => rows.reduce((sum, row) => sum + row.at(-1), 0);
    return total(batch.charges) === total(whole);
  },
);
