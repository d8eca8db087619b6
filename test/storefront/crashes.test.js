// The gateway is killed after each request to Stripe has taken effect, and stays down until Stripe has forgotten its keys.
import t from 'tap';
import { tempDir } from '../support/gateway.js';
import { freePort, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { DAY, sessionOf, startShop } from './shop.js';

const STEPS = [
  'POST /v1/invoices',
  'POST /v1/invoiceitems',
  'POST /v1/invoices/ID/finalize',
  'POST /v1/invoices/ID/pay',
];

t.test('a crash at any step neither charges twice nor loses a payment', async (t) => {
  const shop = await startShop(t, { withStripe: true });
  const { stripe } = shop;
  const [subscriber, shopper] = await Promise.all([
    shop.signUp('pro@example.com', 'pro'),
    shop.signUp('credits@example.com', 'credits'),
  ]);
  const session = sessionOf((await shopper.ask('POST', '/orders', { metric: 'credits', units: 100 })).json.url);
  stripe.endpoint = undefined;
  const left = [...STEPS];
  let dead = false;
  stripe.after = async (route) => {
    if (route !== left[0]) return;
    left.shift();
    await shop.gateway.kill();
    dead = true;
  };
  shop.clock.advance(32 * DAY);
  for (const step of STEPS) {
    await until(() => dead);
    dead = false;
    if (step === STEPS[0]) stripe.complete(session);
    stripe.replies.clear();
    shop.clock.advance(1.1 * DAY);
    shop.gateway = await shop.launch();
  }
  await until(async () => (await shop.invoicesOf(subscriber.id))[0].status === 'paid');
  await until(async () => (await shop.admin('GET', '/orders')).json.orders[0].status === 'paid');
  t.same(
    stripe.charges.map(({ amount }) => amount),
    [500, 2900],
  );
  t.equal(stripe.all('invoice').length, 1);
  t.match(
    (await shop.admin('GET', `/clients/${shopper.id}/standing`)).json,
    [{ balance: 100 }],
    'paid while it was down, with no event',
  );
  t.match((await shop.admin('GET', '/payments')).json.payments, [{ state: 'paid', error: null }]);
});

t.test('two hosts on PostgreSQL do each thing once', needsPostgres(), async (t) => {
  const { url } = await startPostgres(t);
  const shop = await startShop(t, {
    withStripe: true,
    args: ['--store', url],
    env: { WEIR_MASTER_KEY: 'ab'.repeat(32) },
  });
  const { stripe } = shop;
  const otherPort = await freePort();
  await shop.launch(otherPort, tempDir());
  const endpoints = [stripe.endpoint, `http://127.0.0.1:${otherPort}/api/v1/stripe/events`];
  stripe.onEvent = (event) => Promise.allSettled(endpoints.map((to) => stripe.deliver(event, { to })));
  const [shopper, free, ...subscribers] = await Promise.all(
    ['credits', 'free', 'pro', 'pro', 'pro'].map((product, i) => shop.signUp(`buyer${i}@example.com`, product)),
  );
  const elsewhere = await fetch(`http://127.0.0.1:${otherPort}/api/v1/me`, { headers: { cookie: shopper.cookie } });
  t.equal((await elsewhere.json()).client.id, shopper.id, 'a session holds on both');

  const session = sessionOf((await shopper.ask('POST', '/orders', { metric: 'credits', units: 100 })).json.url);
  stripe.complete(session);
  stripe.refund(session, 100);
  await until(async () => (await shopper.read('/orders')).orders[0].refundedUnits === 20);
  for (let i = 0; i < 4; i++) await free.call();
  await shop.mailbox.next(free.email, /80%/);
  shop.clock.advance(32 * DAY);
  await until(() => subscribers.every(({ id }) => shop.events('invoice.paid', id).length));
  await until(async () => (await shop.admin('GET', '/deliveries?status=pending')).json.deliveries.length === 0);

  t.same(
    stripe.charges.map(({ amount }) => amount),
    [500, 2900, 2900, 2900],
  );
  t.match((await shop.admin('GET', `/clients/${shopper.id}/standing`)).json, [{ balance: 80 }]);
  t.same(
    (await shop.admin('GET', '/payments')).json.payments.map(({ error }) => error),
    [null, null, null],
  );
  const ids = shop.receiver.seen.map(({ headers }) => headers['webhook-id']);
  t.equal(new Set(ids).size, ids.length);
  t.same(
    [shop.events('limit.reached', free.id).length, shop.mailbox.to(subscribers[0].email, /^Invoice/).length],
    [1, 1],
  );
  t.notMatch(shop.gateway.output(), '"level":"error"');
});
