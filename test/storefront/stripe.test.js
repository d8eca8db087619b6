// The real SDK against the stand-in.
import t from 'tap';
import { stripeAmount } from '#weir/storefront/stripe/amounts';
import { until } from '../support/http.js';
import { DAY, sessionOf, startShop } from './shop.js';
import { SECRET_KEY } from './stripe-stand-in.js';

t.test("amounts follow Stripe's minor units, and are never rounded up", async (t) => {
  const cases = {
    '19.99 USD': 1999,
    '500 JPY': 500,
    '5 ISK': 500,
    '5 UGX': 500,
    '10.45 HUF': 1045,
    '5.129 KWD': 5120,
    '7.80 MGA': 7,
  };
  for (const [text, expected] of Object.entries(cases)) t.equal(stripeAmount(...text.split(' ')), expected, text);
});

const shop = await startShop(t, {
  withStripe: true,
  edit({ products }) {
    const flat = (id, amount, currency) => ({ id, public: true, apis: ['weather'], fee: { amount, currency } });
    products.push(flat('yen', '3000', 'JPY'), flat('tiny', '0.30', 'USD'), {
      ...products[1],
      id: 'both',
      fee: products[2].fee,
    });
  },
});
const { stripe } = shop;
const endpoint = stripe.endpoint;
const customerOf = ({ id }) => stripe.all('customer').find(({ metadata }) => metadata.weir_client === id)?.id;
const chargesOf = (buyer) =>
  stripe.charges
    .filter(({ customer }) => customer === customerOf(buyer))
    .map(({ amount, currency }) => `${amount} ${currency}`);
const balanceOf = async (buyer) => (await buyer.read('/standing'))[0].balance;
const paymentOf = async ({ id }) => (await shop.admin('GET', `/payments?client=${id}`)).json.payments[0];
const reaches = (buyer, state) => until(async () => (await paymentOf(buyer))?.state === state);
const looksAt = (id) => stripe.seen.filter(({ url }) => url.startsWith(`/v1/checkout/sessions/${id}?`)).length;

async function subscribe(name, product, card) {
  const buyer = await shop.signUp(`${name}@example.com`);
  stripe.complete(sessionOf((await buyer.ask('POST', '/checkout', { product })).json.url), card);
  await until(async () => (await buyer.read('/me')).product);
  return buyer;
}

t.test('neither coming back nor an unsigned event grants anything', async (t) => {
  const buyer = await shop.signUp('eager@example.com');
  const id = sessionOf((await buyer.ask('POST', '/checkout', { product: 'pro', limits: { calls: 77 } })).json.url);
  const session = stripe.get(id);
  const check = (who) => who.ask('POST', `/checkouts/${session.metadata.weir_task}/check`);
  const event = {
    id: 'evt_0',
    type: 'checkout.session.completed',
    data: { object: { ...session, status: 'complete' } },
  };
  t.same(
    [await stripe.deliver(event, { secret: 'whsec_other' }), await stripe.deliver(event, { age: 600 })],
    [400, 400],
  );
  await check(buyer);
  await until(() => looksAt(id) === 1);
  t.equal(await stripe.deliver(event), 200);
  await until(() => looksAt(id) === 2);
  t.equal((await buyer.read('/me')).product, null, 'nor does a signed one that Stripe does not bear out');
  t.equal((await check(await shop.signUp('other@example.com'))).status, 404);

  stripe.endpoint = undefined;
  stripe.complete(id);
  await until(async () => (await check(buyer)).json.state === 'paid');
  t.match(await buyer.read('/standing'), [{ limit: 77 }], 'a look-up does, with no event');
  t.same((await buyer.read('/billing')).card, { brand: 'visa', last4: '4242' });
  stripe.endpoint = endpoint;
});

t.test('a package', async (t) => {
  const buyer = await shop.signUp('packages@example.com', 'credits');
  const buy = (units) => buyer.ask('POST', '/orders', { metric: 'credits', units });
  const open = async (units) => sessionOf((await buy(units)).json.url);
  const settlesAt = (units) => until(async () => (await balanceOf(buyer)) === units);
  const statuses = async () => (await buyer.read('/orders')).orders.map(({ status }) => status);

  const first = await open(100);
  t.equal((await shop.admin('POST', `/orders/${(await buyer.read('/orders')).orders[0].id}/pay`)).status, 409);
  stripe.complete(first);
  await settlesAt(100);
  const looks = looksAt(first);
  await Promise.all([1, 2, 3].map(() => stripe.deliver(stripe.events.at(-1))));
  await until(() => looksAt(first) > looks);
  t.equal(await balanceOf(buyer), 100, 'is credited once for a repeated event');

  const refund = stripe.refund(first, 200);
  await settlesAt(60);
  refund.fail();
  await settlesAt(100);
  stripe.loseDispute(first);
  await settlesAt(0);

  stripe.endpoint = undefined;
  const second = await open(1000);
  stripe.complete(second);
  stripe.refund(second, 1000);
  for (const event of stripe.events.slice(-2).reverse()) await stripe.deliver(event, { to: endpoint });
  await settlesAt(750);
  stripe.endpoint = endpoint;

  const [slow, bounced, left] = [await open(100), await open(100), await open(100)];
  for (const id of [slow, bounced]) stripe.complete(id, { slow: true });
  await until(() => looksAt(slow) && looksAt(bounced));
  t.equal(await balanceOf(buyer), 750, 'is not credited while a bank has yet to pay');
  stripe.bankAnswers(slow, true);
  stripe.bankAnswers(bounced, false);
  stripe.expire(left);
  await until(async () => !(await statuses()).includes('pending'));
  t.same([await statuses(), await balanceOf(buyer)], [['cancelled', 'cancelled', 'paid', 'paid', 'refunded'], 850]);
  t.match((await buy(1)).json, { status: 409, detail: /less than a card can be charged/ });
  t.match(
    (await shop.admin('GET', '/revenue')).json.byClient.find(({ client }) => client === buyer.id),
    { totals: [{ rounded: '35.00' }] },
  );

  stripe.objects.set(customerOf(buyer), undefined);
  t.equal((await buy(100)).status, 200, 'can be bought by a customer that Stripe has forgotten');
  for (const [id, object] of stripe.objects) if (!object) stripe.objects.set(id, {});
});

t.test('invoices', async (t) => {
  const [good, yen, tiny, declined, voided, hosted, flaky] = await Promise.all([
    shop.signUp('good@example.com'),
    subscribe('yen', 'yen'),
    subscribe('tiny', 'tiny'),
    ...['declined', 'voided', 'hosted'].map((name) => subscribe(name, 'pro', { declines: true })),
    subscribe('flaky', 'pro'),
  ]);
  const both = await good.ask('POST', '/checkout', { product: 'both', package: { metric: 'credits', units: 100 } });
  stripe.complete(sessionOf(both.json.url));
  await until(async () => (await good.read('/me')).product);
  t.equal(await balanceOf(good), 100, 'one checkout sells a package and keeps the card');

  // Each step takes effect and then fails, twice over for the SDK's own retry, and every key is forgotten.
  const failed = new Map();
  stripe.after = (route) => {
    if (!route.startsWith('POST /v1/invoice') || failed.get(route) === 2 || route.endsWith('/void')) return undefined;
    failed.set(route, (failed.get(route) ?? 0) + 1);
    stripe.replies.clear();
    return { status: 500, headers: { 'stripe-should-retry': 'false' }, body: '{"error":{"type":"api_error"}}' };
  };
  shop.clock.advance(32 * DAY);
  for (const buyer of [good, yen, tiny, flaky]) await reaches(buyer, 'paid');
  for (const buyer of [declined, voided, hosted]) await reaches(buyer, 'declined');
  t.equal(failed.size, 4);
  const invoiceOf = async (buyer) => (await shop.invoicesOf(buyer.id))[0];
  t.same([good, yen, tiny, flaky, declined].map(chargesOf), [
    ['500 usd', '2900 usd'],
    ['3000 jpy'],
    [],
    ['2900 usd'],
    [],
  ]);
  t.same(
    (await Promise.all([good, yen, tiny, flaky, declined].map(invoiceOf))).map(({ status }) => status),
    ['paid', 'paid', 'paid', 'paid', 'open'],
  );
  t.equal(
    stripe.all('invoice').length,
    (await shop.admin('GET', '/invoices')).json.invoices.length,
    'one at Stripe for each',
  );
  t.equal(stripe.get(customerOf(tiny)).balance, 30, 'what is under the minimum is carried to the next');

  await shop.mailbox.next(declined.email, /could not be charged/);
  t.match(await paymentOf(declined), { error: 'Your card was declined.' });
  await Promise.all([declined, hosted].map((buyer) => buyer.signIn()));
  stripe.complete(sessionOf((await declined.ask('POST', '/card')).json.url), { last4: '1881' });
  const { url } = (await hosted.ask('POST', `/invoices/${(await invoiceOf(hosted)).number}/pay`)).json;
  stripe.pay(sessionOf(url));
  await shop.admin('POST', `/invoices/${(await invoiceOf(voided)).number}/void`);
  await Promise.all([reaches(declined, 'paid'), reaches(hosted, 'paid'), reaches(voided, 'void')]);
  t.same([declined, hosted, voided].map(chargesOf), [['2900 usd'], ['2900 usd'], []]);
  t.equal(stripe.get((await paymentOf(voided)).stripeInvoice).status, 'void');
  t.equal(shop.mailbox.to(declined.email, /could not be charged/).length, 1);

  const refundsOf = async ({ id }) =>
    (await shop.admin('GET', `/clients/${id}/history`)).json.history
      .filter(({ kind }) => kind === 'refund')
      .map(({ invoice, amount, currency }) => `${invoice}: ${amount} ${currency}`);
  const recorded = (buyer, count) => until(async () => (await refundsOf(buyer)).length >= count);
  const refund = async (buyer, amount) => stripe.refund((await paymentOf(buyer)).stripeInvoice, amount);
  const bounced = await refund(good, 1050);
  await recorded(good, 1);
  await stripe.deliver(stripe.events.at(-1));
  bounced.fail();
  await recorded(good, 2);
  await refund(good, 2900);
  await recorded(good, 3);
  const { number, status } = await invoiceOf(good);
  t.same(
    [status, await refundsOf(good)],
    ['paid', ['29', '-10.5', '10.5'].map((amount) => `${number}: ${amount} USD`)],
    'a refund is one more record, and so is its failure',
  );
  stripe.endpoint = undefined;
  await refund(yen, 500);
  shop.clock.advance(2 * DAY);
  await recorded(yen, 1);
  t.match(await refundsOf(yen), [/: 500 JPY$/], 'one whose event is lost is found later');
  t.notMatch(shop.gateway.output() + (await shop.admin('GET', '/config')).text, SECRET_KEY);
});
