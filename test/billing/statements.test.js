import t from 'tap';
import { invoiceHtml, invoiceLinesCsv, usage } from '#weir/billing/reports';
import {
  creditClient,
  historyOf,
  settleInvoice,
  standingOf,
  statementOf,
  topUpClient,
  usageFilter,
  usageOf,
} from '#weir/management/billing';
import { tidy } from '#weir/metering/housekeeping';
import { asAdmin, fee, scenario, tiered, time, usd } from './support.js';

const day = (text) => text.slice(5, 10);
const brief = ({ lines }) =>
  lines.map(
    (line) =>
      `${line.late ? 'late' : line.kind} ${line.product} ${day(line.from)} ${day(line.to)} ${line.units} ${line.amount}`,
  );
const dues = (invoices) =>
  invoices.map(({ status, due: [{ rounded, currency }] }) => `${status} ${rounded} ${currency}`);

scenario(t, 'tiers go on across a change of price, and start again each month', async (t, books) => {
  await books.product('pro', { price: tiered('graduated', [100, '0'], [null, '1']) });
  await books.client('c', 'pro');
  await books.use('c', 80);
  books.at('2027-01-11');
  await books.product('pro', { price: tiered('graduated', [100, '0'], [null, '2']) });
  await books.use('c', 30);
  await books.product('pro', { name: 'Renamed', price: tiered('graduated', [100, '0.0'], [null, 2]) });
  await books.use('c', 5);
  t.same(brief(await books.statement('c')), ['usage pro 01-01 01-11 80 0', 'usage pro 01-11 02-01 35 30']);
  books.at('2027-02-05');
  await books.use('c', 101);
  t.same(brief(await books.statement('c', '2027-01-11', '2027-03-01')), ['usage pro 01-11 03-01 136 32']);
  t.equal((await books.statement('c', '1970-01-01', '9999-01-01')).totals[0].rounded, '32.00');
});

scenario(t, 'a fee follows the time on a product, and a trial comes once', async (t, books) => {
  books.at('2027-04-01');
  await books.product('flat', {}, { ...fee('30'), trialDays: 7 });
  await books.product('free', {});
  await books.client('c', 'flat');
  for (const [date, product] of [
    ['2027-04-11', 'free'],
    ['2027-04-21', 'flat'],
  ]) {
    books.at(date);
    await books.patch('c', { product });
  }
  books.at('2027-04-26');
  await books.product('flat', {}, { ...fee('60'), trialDays: 90 });
  t.same(brief(await books.statement('c')).slice(1), [
    'fee flat 04-01 04-08 0 0',
    'fee flat 04-08 04-26 0 8',
    'fee flat 04-26 05-01 0 10',
  ]);
  t.same((await books.statement('c', '2027-03-01')).totals, [], 'none is due from before the client was made');
  books.at('2027-06-16');
  await books.remove('clients', 'c');
  books.at('2027-09-01');
  await books.closeMonths();
  t.same(dues(await books.invoices('c')), ['open 18.00 USD', 'open 60.00 USD', 'open 30.00 USD']);
  t.same(
    (await historyOf(books.service, 'c')).map(({ product }) => product),
    [null, 'flat', 'free', 'flat'],
  );
});

scenario(t, 'statement, standing and usage agree, also once hours are rolled up', async (t, books) => {
  await books.product('pro', { price: usd('1') });
  const clients = { odd: { since: '2026-11-10T14:37:00Z' }, india: { timeZone: 'Asia/Kolkata' } };
  const ends = { odd: '2027-01-10T14:37', india: '2027-01-31T18:30' };
  for (const [id, fields] of Object.entries(clients)) await books.client(id, 'pro', fields);
  const readings = async (id, from, to) => [
    (await books.statement(id, from, to)).lines[0].units,
    (await usage(books.database, { client: id, from: time(from), to: time(to) }))[0]?.units ?? 0,
  ];
  for (const [id, end] of Object.entries(ends)) {
    books.at(time(end) - 1);
    await books.use(id, 3);
    t.same(await readings(id, '2027-01-01', end), [3, 3], 'a period that has yet to end');
    books.at(end);
    await books.use(id, 40);
    t.equal((await standingOf(books.service, id))[0].used, 40);
  }
  for (const now of ['2027-02-02', '2027-08-01', '2030-01-01']) {
    books.at(now);
    while (await tidy(books.database, Date.now()));
    for (const [id, end] of Object.entries(ends)) {
      t.same(
        [await readings(id, '2026-12-01', end), await readings(id, end, '2027-04-01')],
        [
          [3, 3],
          [40, 40],
        ],
        `${id} at ${now}`,
      );
    }
  }
});

scenario(t, 'a changed calendar bills no day twice and none never', async (t, books) => {
  books.at('2027-03-01');
  await books.product('pro', { price: usd('1') }, fee('930'));
  await books.client('c', 'pro');
  await books.client('typo', 'pro');
  await books.patch('typo', { since: '2027-02-20' });
  t.match(
    await books.statement('typo'),
    { from: /^2027-02-20/, to: /^2027-03-20/ },
    'in a first month it is a correction',
  );
  books.at('2027-04-11T09:00');
  await books.closeMonths();
  await books.use('c', 1);
  books.at('2027-04-11T09:30');
  await books.patch('c', { since: '2027-01-11T12:00:00Z' });
  books.at('2027-04-11T13:00');
  await books.use('c', 20);
  for (const now of ['2027-04-12', '2027-12-01']) {
    books.at(now);
    while (await tidy(books.database, Date.now()));
    await books.closeMonths();
  }
  const invoices = await books.invoices('c');
  t.same(
    invoices.slice(0, 3).map(({ from, to }) => `${day(from)} ${day(to)}`),
    ['03-01 04-01', '04-01 04-11', '04-11 05-11'],
  );
  t.same(dues(invoices).slice(0, 4), ['open 930.00 USD', 'open 326.40 USD', 'open 950.00 USD', 'open 930.00 USD']);
  t.same(
    invoices.flatMap(({ lines }) => lines.filter(({ late }) => late)),
    [],
  );
});

scenario(t, 'a month is closed an hour after its end, for each currency, if anything is due', async (t, books) => {
  await books.product('mixed', { price: { ...usd('0.5'), currency: 'JPY' } }, fee('29'));
  await books.product('prepaid', { prepaid: true, price: usd('1') });
  await books.product('tiny', { price: usd('0.001') });
  for (const id of ['mixed', 'prepaid', 'tiny']) {
    await books.client(id, id);
    await books.use(id, 3);
  }
  const paid = { amount: '5', currency: 'USD' };
  await topUpClient(books.service, asAdmin(), { client: 'prepaid', metric: 'calls', units: 5, paid });
  t.match(await books.statement('prepaid'), { totals: [{ rounded: '3.00' }], due: [{ rounded: '0.00' }] });
  t.match(await books.service.overview.revenue({ limit: 2, after: 0 }), {
    byProduct: [{ product: 'mixed' }, { product: 'prepaid', totals: [{ amount: '5' }] }, { product: 'tiny' }],
    byClient: [{ client: 'mixed', totals: [{ amount: '1.5' }, { amount: '29' }] }, { client: 'prepaid' }],
    totals: [{ currency: 'JPY' }, { amount: '34.003' }],
    next: 2,
  });
  books.at('2027-02-01T00:59');
  await books.closeMonths();
  t.same(await books.invoices(), []);
  books.at('2027-02-01T01:00');
  await books.closeMonths();
  t.same(dues(await books.invoices()), ['open 2 JPY', 'open 29.00 USD']);
});

scenario(t, 'late usage that makes a closed month cheaper becomes a credit', async (t, books) => {
  await books.product('pro', { price: tiered('volume', [100, '1'], [null, '0.5']) });
  await books.client('c', 'pro');
  await books.use('c', 100);
  const slow = books.worker();
  slow.charge('c', 20);
  books.at('2027-02-02');
  await books.closeMonths();
  await slow.flush();
  books.at('2027-03-02');
  await books.closeMonths();
  await books.use('c', 50);
  books.at('2027-04-02');
  await books.closeMonths();
  t.same((await books.invoices()).map(brief), [
    ['usage pro 01-01 02-01 100 100'],
    ['usage pro 03-01 04-01 50 50', 'credit null 03-01 04-01 0 -40'],
  ]);
});

scenario(t, 'credits are taken off the next invoices, and a void one gives them back', async (t, books) => {
  const { service } = books;
  await books.product('flat', {}, fee('30'));
  await books.client('c', 'flat');
  const credit = (more) =>
    creditClient(service, asAdmin(), {
      client: 'c',
      amount: '40',
      currency: 'USD',
      reason: 'outage',
      key: 'k',
      ...more,
    });
  t.same(
    (await Promise.all([credit(), credit({ amount: 40 })])).map(({ repeated, balance }) => [repeated, balance]),
    [
      [false, '40'],
      [true, '40'],
    ],
  );
  await t.rejects(credit({ amount: '41' }), { code: 'conflict' });
  for (const wrong of [{ amount: '0' }, { currency: 'UDS' }])
    await t.rejects(credit({ key: 'other', ...wrong }), { code: 'invalid_request' });
  await credit({ key: 'euros', currency: 'EUR' });
  books.at('2027-03-02');
  await books.closeMonths();
  t.same(dues(await books.invoices()), ['paid 0.00 USD', 'open 20.00 USD']);
  const settle = (number, status) => settleInvoice(service, asAdmin(), number, status);
  t.same(await settle(2, 'void'), await settle(2, 'void'));
  await t.rejects(settle(2, 'paid'), { code: 'conflict' });
  await t.rejects(settle(1, 'void'), { code: 'conflict' });
  await t.rejects(settle(9, 'paid'), { code: 'not_found' });
  books.at('2027-05-02');
  await books.closeMonths();
  t.same(dues(await books.invoices()).slice(1), ['void 20.00 USD', 'open 20.00 USD', 'open 30.00 USD']);
});

scenario(t, 'names stay text in a printed invoice and in CSV', async (t, books) => {
  const name = '=<script>alert("x")</script>';
  await books.product('flat', { name, price: usd('0.0015') }, { name, ...fee('30') });
  await books.client('c', 'flat');
  await books.use('c', 1001);
  books.at('2027-02-02');
  await books.closeMonths();
  const [invoice] = await books.invoices();
  const html = invoiceHtml(invoice, { seller: { name }, customer: { name, email: name } });
  t.notMatch(html, '<script');
  t.match(html, /1001 × 0.0015.*1\.5015.*30\.00.*31\.50 USD/s);
  t.match(invoiceLinesCsv(invoice), `1,c,fee,flat,,"'=<script>alert(""x"")</script>",`);
});

scenario(t, 'a period up to now has the usage so far, and no cut counts a unit twice', async (t, books) => {
  await books.product('pro', { price: usd('1') });
  await books.client('c', 'pro');
  for (const [at, units] of Object.entries({ '13:50': 100, '14:10': 10, '14:39': 5 })) {
    books.at(`2027-01-20T${at}`);
    await books.use('c', units);
  }
  async function unitsIn(from, to) {
    const [row] = await usage(books.database, { client: 'c', from: time(from), to: time(to) });
    const units = row?.units ?? 0;
    t.equal((await books.statement('c', from, to)).lines[0]?.units ?? 0, units, `the statement of ${from} to ${to}`);
    return units;
  }
  const around = async (cut) => [await unitsIn('2027-01-01', cut), await unitsIn(cut, '2027-02-01')];
  books.at('2027-01-20T14:40:30');
  t.same(await around('2027-01-20T14:40:30'), [115, 0]);
  t.same(await around('2027-01-20T14:40:00'), [115, 0], 'a "now" that lacks its seconds');
  t.same(await around('2027-01-20T14:30:00'), [100, 15], 'an earlier time moves back to its hour');
  t.equal(await unitsIn('2027-01-20T14:35:30', '2027-01-20T14:40:30'), 15, 'the last five minutes show their hour');
  books.at('2027-01-20T15:00:01');
  await books.use('c', 1);
  t.same(await around('2027-01-20T14:59:59'), [115, 1], 'a "now" from just before the hour');
  t.same(await around('2027-01-20T15:00:00'), [115, 1]);
});

scenario(t, 'a month that has not begun has no fee, so statements add up', async (t, books) => {
  await books.product('flat', {}, fee('30'));
  await books.client('c', 'flat');
  const due = async (from, to) => Number((await books.statement('c', from, to)).due[0]?.amount ?? 0);
  const dueAround = async (cut) => [
    await due('2027-01-01', cut),
    await due(cut, '2027-05-01'),
    await due('2027-01-01', '2027-05-01'),
  ];
  books.at('2027-01-31T23:59');
  t.same(await dueAround('2027-02-01'), [30, 0, 30]);
  books.at('2027-02-01');
  t.same(await dueAround('2027-02-01'), [30, 30, 60]);
  t.same(await dueAround('2027-03-15'), [60, 0, 60]);
});

scenario(t, "a report on one client places dates and days in the client's timeZone", async (t, books) => {
  const { service } = books;
  await books.product('pro', { price: usd('1') });
  await books.client('berlin', 'pro', { timeZone: 'Europe/Berlin' });
  await books.client('offset', 'pro', { since: '2027-01-01T00:00:00+01:00' });
  // Berlin's 28 March has 23 hours.
  for (const [i, at] of ['03-27T22:59', '03-27T23:00', '03-28T21:59', '03-28T22:00'].entries()) {
    books.at(`2027-${at}`);
    for (const id of ['berlin', 'offset']) await books.use(id, 10 ** i);
  }
  books.at('2027-03-30');
  const report = (query, paging) => usageOf(service, { ...usageFilter.parse(query), ...paging });
  const rows = async (query) =>
    (await report(query)).usage.map(({ start = '', units }) => `${start.slice(5, 16)} ${units}`.trim());
  const sunday = { from: '2027-03-28', to: '2027-03-29' };
  const days = ['03-26T23:00 1', '03-27T23:00 110', '03-28T22:00 1000'];
  const utcDays = ['03-27T00:00 11', '03-28T00:00 1100'];

  t.same(await rows({ client: 'berlin', ...sunday }), ['110']);
  t.same(await rows({ client: 'berlin', from: '2027-03-28T00:00:00', to: '2027-03-29T00:00:00Z' }), ['1110']);
  t.match(await statementOf(service, 'berlin', usageFilter.parse(sunday)), {
    from: '2027-03-27T23:00:00.000Z',
    to: '2027-03-28T22:00:00.000Z',
    lines: [{ units: 110 }],
  });
  t.same(await rows({ client: 'berlin', by: 'day' }), days);
  const first = await report({ client: 'berlin', by: 'day' }, { limit: 2 });
  t.match(await report({ client: 'berlin', by: 'day' }, { after: first.next }), { usage: { length: 1 }, next: null });

  t.same(await rows({ client: 'berlin', by: 'day', timeZone: 'UTC' }), utcDays);
  t.same(await rows({ client: 'offset', by: 'day' }), utcDays, 'a client without one stays in UTC');
  t.same(await rows(sunday), ['1100', '1100'], 'as does a report on all');

  for (const id of ['berlin', 'offset']) await books.remove('clients', id);
  books.at('2027-12-01');
  while (await tidy(books.database, Date.now()));
  t.same([await rows({ client: 'berlin', by: 'day' }), await rows({ client: 'offset', by: 'day' })], [days, utcDays]);
});
