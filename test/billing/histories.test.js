// Random histories against a model that keeps every call in a list and prices it unit by unit.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import t from 'tap';
import { usage } from '#weir/billing/reports';
import { DAY, HOUR } from '#weir/metering/calendar';
import { tidy } from '#weir/metering/housekeeping';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { fee, openBooks, tiered, usd } from './support.js';

const START = '2027-01-20T09:12';
const CLIENTS = {
  plain: {},
  odd: { since: '2026-12-31T14:37:00+05:30' },
  berlin: { since: '2027-01-05', timeZone: 'Europe/Berlin' },
};
const PRODUCTS = ['a', 'b'];
/** Each with what the nth of a month's `total` units costs. */
const PRICES = [
  [usd('2'), () => 2],
  [
    tiered('graduated', [10, '0'], [25, '3', '7'], [null, '1']),
    (n) => (n <= 10 ? 0 : n <= 25 ? 3 + 7 * (n === 11) : 1),
  ],
  [
    tiered('volume', [20, '4', '9'], [null, '3', '5']),
    (n, total) => (total <= 20 ? 4 + 9 * (n === 1) : 3 + 5 * (n === 1)),
  ],
  [{ model: 'package', currency: 'USD', size: 8, packagePrice: '11' }, (n) => 11 * (n % 8 === 1)],
];

function monthOf(id, at) {
  const { since = '2026-01-01', timeZone } = CLIENTS[id];
  const first = DateTime.fromISO(since, { zone: timeZone ?? 'UTC', setZone: true });
  let months = 0;
  while (first.plus({ months: months + 1 }).toMillis() <= at) months++;
  return [months, months + 1].map((n) => first.plus({ months: n }).toMillis());
}

class Model {
  calls = [];
  offers = {};
  on = {};
  /** What each client's fee was from a time on. */
  fees = [];

  changed() {
    const amounts = Object.entries(this.on).map(([id, product]) => [id, this.offers[product].fee]);
    this.fees.push({ at: Date.now(), ...Object.fromEntries(amounts) });
  }

  call(client, units) {
    const product = this.on[client];
    for (let i = 0; i < units; i++)
      this.calls.push({ client, product, price: this.offers[product].price, at: Date.now() });
  }

  month(id, [from, to]) {
    const units = this.calls.filter(({ client, at }) => client === id && at >= from && at < to);
    let amount = 0;
    for (const product of PRODUCTS) {
      const own = units.filter((unit) => unit.product === product);
      for (const [i, { price }] of own.entries()) amount += PRICES[price][1](i + 1, own.length);
    }
    let fees = 0;
    for (const [i, step] of this.fees.entries()) {
      const span = Math.min(this.fees[i + 1]?.at ?? to, to) - Math.max(step.at, from);
      fees += ((step[id] ?? 0) * Math.max(span, 0)) / (to - from);
    }
    return { units: units.length, amount, fees };
  }
}

const sum = (items, key) => items.reduce((total, item) => total + Number(item[key]), 0);
const ofKind = (lines, kind) => lines.filter((line) => line.kind === kind);

function assertMonth(lines, expected, what) {
  const used = ofKind(lines, 'usage');
  assert.deepEqual([sum(used, 'units'), sum(used, 'amount')], [expected.units, expected.amount], what);
  assert.ok(Math.abs(sum(ofKind(lines, 'fee'), 'amount') - expected.fees) < 1e-4, `${what}: fees`);
}

async function assertClient(books, model, id, cut) {
  const iso = (at) => new Date(at).toISOString();
  const invoiced = (await books.invoices(id)).flatMap(({ lines }) => lines);
  const open = await books.statement(id);
  const all = [...invoiced, ...open.lines];
  assert.equal(sum(all, 'units'), model.calls.filter(({ client }) => client === id).length);
  for (let month = monthOf(id, model.fees[0].at); month[0] <= Date.now(); month = monthOf(id, month[1])) {
    const [from, to] = month.map(iso);
    const expected = model.month(id, month);
    assertMonth(
      all.filter((line) => line.from >= from && line.from < to),
      expected,
      `${id}: the invoices of ${from}`,
    );
    const middle = iso(month[0] + 1 + Math.floor(cut * (month[1] - month[0] - 2)));
    const halves = [await books.statement(id, from, middle), await books.statement(id, middle, to)];
    assertMonth(
      halves.flatMap(({ lines }) => lines),
      expected,
      `${id}: the statements of ${from}`,
    );
    const report = await usage(books.database, { client: id, from: month[0], to: Date.parse(middle) });
    assert.equal(sum(report, 'units'), sum(halves[0].lines, 'units'), `${id}: usage up to ${middle}`);
  }
}

async function play(url, events, cut) {
  const books = await openBooks(START, { url });
  const model = new Model();
  const workers = [books.worker(), books.worker()];
  const issued = new Map();
  const actions = {
    async offer({ product, price, amount }) {
      await books.product(product, { price: PRICES[price][0] }, fee(`${amount}`));
      model.offers[product] = { price, fee: amount };
      model.changed();
    },
    async move({ client, product }) {
      await books.client(client, product, CLIENTS[client]);
      model.on[client] = product;
      model.changed();
    },
    call({ worker, client, units }) {
      workers[worker].charge(client, units);
      model.call(client, units);
    },
    flush: ({ worker, confirmed }) => workers[worker].flush(confirmed),
    kill({ worker }) {
      workers[worker].kill();
      workers[worker] = books.worker();
    },
    replay: () => books.replay(),
    wait: ({ span }) => books.at(Date.now() + span),
    monthEnd: ({ client, offset }) => books.at(Math.max(Date.now(), monthOf(client, Date.now())[1] + offset)),
    async close() {
      await Promise.all([books.closeMonths(), books.closeMonths()]);
      while (await tidy(books.database, Date.now()));
      for (const [i, invoice] of (await books.invoices()).entries()) {
        assert.equal(invoice.number, i + 1);
        assert.deepEqual(invoice, issued.get(invoice.number) ?? invoice);
        issued.set(invoice.number, invoice);
      }
    },
  };
  try {
    for (const product of PRODUCTS) await actions.offer({ product, price: 1, amount: 5000 });
    for (const client of Object.keys(CLIENTS)) await actions.move({ client, product: 'a' });
    for (const event of events) {
      books.at(Date.now() + 1);
      await actions[event.action](event);
    }
    // What is still in a journal is late, and goes on the next invoice.
    await actions.close();
    for (const worker of workers) worker.kill();
    await books.replay();
    books.at(Date.now() + 32 * DAY);
    while (Object.keys(CLIENTS).some((id) => Date.now() - monthOf(id, Date.now())[0] < HOUR))
      books.at(Date.now() + HOUR);
    await actions.close();
    for (const id of Object.keys(CLIENTS)) await assertClient(books, model, id, cut);
  } finally {
    await books.close();
  }
}

const weights = { call: 12, offer: 4, move: 3, flush: 3, kill: 1, replay: 1, wait: 2, monthEnd: 2, close: 2 };
const event = fc.record({
  action: fc.constantFrom(...Object.entries(weights).flatMap(([action, weight]) => Array(weight).fill(action))),
  client: fc.constantFrom(...Object.keys(CLIENTS)),
  product: fc.constantFrom(...PRODUCTS),
  price: fc.nat(PRICES.length - 1),
  amount: fc.constantFrom(5000, 7001),
  worker: fc.nat(1),
  units: fc.integer({ min: 1, max: 15 }),
  confirmed: fc.boolean(),
  span: fc.constantFrom(60_000, HOUR, 3 * DAY, 40 * DAY),
  offset: fc.constantFrom(-2, -1, 2 * HOUR),
});

function check(t, numRuns, urlOf) {
  const events = fc.noBias(fc.array(event, { maxLength: 120, size: 'max' }));
  const cuts = fc.nat(1000).map((n) => n / 1000);
  const property = fc.asyncProperty(events, cuts, async (events, cut) => play(await urlOf(), events, cut));
  return t.resolves(fc.assert(property, { seed: 15, numRuns, endOnFailure: true }));
}

await t.test('every unit is billed once at its own price, and no invoice changes', (t) => check(t, 6, () => undefined));

await t.test('on PostgreSQL too', needsPostgres(), async (t) => {
  const server = await startPostgres(t);
  await check(t, 2, () => server.createDatabase());
});
