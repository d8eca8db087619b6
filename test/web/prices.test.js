// The catalogue's words and estimates, which need no browser.
import t from 'tap';
import { runnerImport } from 'vite';
import { ROOT } from '../support/gateway.js';

const load = async (file) => (await runnerImport(`${ROOT}/web/portal/shop/${file}`)).module;
const [{ metricWords }, { estimate }] = await Promise.all([load('wording.ts'), load('estimate.ts')]);

const metric = (fields) => ({ label: 'calls', name: 'calls', prepaid: false, packages: [], ...fields });
const tiers = [
  { upTo: 100, unitPrice: 0 },
  { upTo: 500, unitPrice: '0.02' },
  { unitPrice: '0.005', flatPrice: '3' },
];
const priced = (model, fields) => metric({ price: { model, currency: 'USD', ...fields } });
// The currency's sign and the decimal mark follow this machine's locale.
const words = (view) =>
  metricWords(view).map((line) =>
    line
      .replace(/\s?(US)?\$(US)?\s?(?=\d)|\s(US)?\$(US)?/g, ' ')
      .replace(/(\d),(\d)/g, '$1.$2')
      .trim(),
  );

t.test('each model of price has its words', async (t) => {
  t.same(words(priced('graduated', { tiers })), [
    'The first 100 a month are free',
    'The next 400 are 0.02 each',
    'After that, 0.005 each, plus 3.00',
  ]);
  t.same(words(priced('volume', { tiers })), [
    'In a month of up to 100, all are free',
    'In a month of up to 500, all are 0.02 each',
    'In a month of over 500, all are 0.005 each, plus 3.00',
  ]);
  t.same(words(priced('package', { size: 50, packagePrice: 2 })), ['2.00 for every 50 or part of that']);
  t.same(words(metric({ limit: { units: 10, per: '1h', adjustable: true } })), [
    '10 an hour included, which you can lower',
  ]);
  t.same(words(metric()), ['Unlimited']);
});

t.test('an estimate adds the fee, keeps currencies apart, and knows the limits', async (t) => {
  const costOf = (metrics, units, fee = null) => estimate({ fee, metrics }, new Map([['calls', units]]));
  t.same(costOf([priced('graduated', { tiers })], 1000, { amount: '9', currency: 'EUR' }).totals, [
    { amount: '9', currency: 'EUR' },
    { amount: '13.5', currency: 'USD' },
  ]);
  const daily = [metric({ limit: { units: 10, per: '1d' } })];
  t.same([costOf(daily, 300).over, costOf(daily, 301).over], [[], ['calls']]);
});
