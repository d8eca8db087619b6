// Plans, packages and invoices where the operator records payments.
import t from 'tap';
import { until } from '../support/http.js';
import { DAY, startShop } from './shop.js';

const MARKUP = '=1+1<b id="injected">bold</b>';

const shop = await startShop(t, {
  edit({ storefront, products }) {
    storefront.name = MARKUP;
    Object.assign(products[2], { name: MARKUP }).metrics[0].name = MARKUP;
    products.push({ ...products[2], id: 'trial', trialDays: 14 });
    products.push({ ...products[0], id: 'uneven', metrics: [{ ...products[0].metrics[0], usage: [{ quantity: 3 }] }] });
  },
});
const [ann, bob, cat] = await Promise.all(
  ['free', 'credits', 'pro'].map((product) => shop.signUp(`${product}@example.com`, product)),
);
const statusOf = async (reply) => (await reply).status;
let order;

t.test('a limit is told of once at 80% and once at 100%', async (t) => {
  for (let i = 0; i < 4; i++) await ann.call();
  t.match((await shop.mailbox.next(ann.email, /80%/)).text, 'used 4 of your 5 API calls');
  t.same([await statusOf(ann.call()), await statusOf(ann.call())], [200, 429]);
  t.equal((await shop.mailbox.next(ann.email, /reached/)).link, `${shop.url}/#/`);
  await until(() => shop.events('limit.reached', ann.id).length >= 2);
  t.match(shop.events('limit.reached', ann.id), [
    { data: { metric: 'calls', percent: 80, used: 4, limit: 5 } },
    { data: { percent: 100, used: 5 } },
  ]);
});

t.test('too little left for any call counts as 100%', async (t) => {
  const buyer = await shop.signUp('uneven@example.com', 'uneven');
  await buyer.call();
  await shop.mailbox.next(buyer.email, /reached/);
  t.equal(await statusOf(buyer.call()), 429);
});

t.test('checkout takes only what is on offer', async (t) => {
  for (const [json, status] of [
    [{ product: 'private-deal' }, 404],
    [{ product: 'pro', limits: { calls: 50_001 } }, 400],
    [{ product: 'pro', limits: { other: 1 } }, 400],
    [{ product: 'credits', package: { metric: 'credits', units: 100, amount: '0.01' } }, 404],
    [{ product: 'pro', client: bob.id }, 400],
  ])
    t.equal(await statusOf(ann.ask('POST', '/checkout', json)), status, JSON.stringify(json));
  t.equal((await ann.read('/me')).product.id, 'free');
});

t.test('an upgrade starts at once, with its limit, and a downgrade waits', async (t) => {
  t.same((await ann.ask('POST', '/checkout', { product: 'pro', limits: { calls: 2000 } })).json, { timing: 'now' });
  t.equal(await statusOf(ann.call()), 200);
  t.match(await ann.read('/standing'), [{ limit: 2000 }]);
  t.same((await ann.ask('DELETE', '/plan')).json, { timing: 'monthEnd' });
  t.match(await ann.read('/me'), {
    product: { id: 'pro' },
    pending: { product: null, at: (await ann.read('/billing')).monthEnds },
  });
  await ann.ask('POST', '/checkout', { product: 'pro' });
  t.equal((await ann.read('/me')).pending, null, 'choosing the plan again calls it off');
  t.same((await ann.ask('POST', '/checkout', { product: 'free' })).json, { timing: 'monthEnd' });
});

t.test('leaving a trial takes effect at once, and there is no second one', async (t) => {
  const buyer = await shop.signUp('trial@example.com', 'trial');
  t.same((await buyer.ask('DELETE', '/plan')).json, { timing: 'now' });
  t.equal(await statusOf(buyer.call()), 403);
  t.same([(await buyer.read('/checkout/trial')).trialDays, (await bob.read('/checkout/trial')).trialDays], [0, 14]);
});

t.test('a package is credited when its payment is recorded, and once', async (t) => {
  const buy = async () => (await bob.ask('POST', '/orders', { metric: 'credits', units: 100 })).json.order;
  const [paid, dropped] = [await buy(), await buy()];
  t.match(paid, { status: 'pending', amount: '5', currency: 'USD' });
  t.equal(await statusOf(bob.call()), 429);
  await Promise.all([1, 2, 3].map(() => shop.admin('POST', `/orders/${paid.id}/pay`)));
  t.match(await bob.read('/standing'), [{ balance: 100 }]);
  t.equal((await bob.ask('POST', `/orders/${dropped.id}/cancel`)).json.status, 'cancelled');
  t.equal(await statusOf(shop.admin('POST', `/orders/${dropped.id}/pay`)), 409);
  t.equal(await statusOf(bob.ask('POST', `/orders/${paid.id}/cancel`)), 409);
  await until(async () => (await statusOf(bob.call())) === 200);
  for (let i = 0; i < 7; i++) await bob.call();
  t.match(await until(() => shop.events('balance.low', bob.id)[0]), { data: { metric: 'credits', balance: 20 } });
  await shop.mailbox.next(bob.email, /running low/);
  order = await buy();
});

t.test("a customer's calls are its own, and have no reason", async (t) => {
  const { calls } = await until(async () => {
    const page = await ann.read('/calls');
    return page.calls.length === 7 && page;
  });
  t.same([...new Set(calls.map(({ client }) => client))], [ann.id]);
  t.match(calls[1], { status: 429, code: 'quota_exceeded' });
  t.notOk(calls.some((call) => 'reason' in call));
  t.same((await bob.read(`/calls?requestId=${calls[0].requestId}`)).calls, []);
});

t.test("at the month's end come the downgrade and the invoice, with markup left as text", async (t) => {
  await cat.call();
  await until(() => shop.gateway.units(cat.id, 'calls'));
  shop.clock.advance(32 * DAY);
  const mail = await shop.mailbox.next(cat.email, /^Invoice/);
  t.match(mail.text, /\$29\.01.*Pay into account 12345.*7 days/s);
  t.notMatch(mail.html, '<b id');
  t.match(mail.html, '&lt;b id');
  await Promise.all([ann, bob, cat].map((buyer) => buyer.signIn()));
  t.match(await ann.read('/me'), { product: { id: 'free' }, pending: null });
  const [{ number }] = (await cat.read('/invoices')).invoices;
  t.equal(mail.link, `${shop.url}/#/invoices/${number}`);
  const [page, sheet] = await Promise.all(
    ['html', 'csv'].map((format) => cat.ask('GET', `/invoices/${number}?format=${format}`)),
  );
  t.same([page.text.includes('<b id'), page.text.includes('bold')], [false, true]);
  t.match(sheet.text, `"'=1+1<b id=""injected"">`);
});

t.test("one customer reaches nothing of another's", async (t) => {
  const [{ number }] = await shop.invoicesOf(cat.id);
  for (const [method, path, status] of [
    ['GET', `/invoices/${number}`, 404],
    ['GET', `/invoices/${number}?format=html`, 404],
    ['GET', `/invoices/${number}?format=csv`, 404],
    ['POST', `/invoices/${number}/pay`, 404],
    ['POST', `/orders/${order.id}/cancel`, 404],
    ...['invoices', 'orders', 'calls'].map((list) => ['GET', `/${list}?client=${cat.id}`, 400]),
  ])
    t.equal(await statusOf(ann.ask(method, path)), status, `${method} ${path}`);
  for (const path of [
    '/me',
    '/invoices',
    '/invoices?format=csv',
    '/orders',
    '/keys',
    '/billing',
    '/history',
    '/statement',
  ]) {
    const { status, text } = await ann.ask('GET', path);
    t.same([status, text.includes(cat.id) || text.includes(bob.id)], [200, false], path);
    t.equal(await statusOf(shop.portal('GET', path)), 401);
  }
  const trial = await ann.ask('POST', '/try', { method: 'GET', path: '/weather/cities/1', token: cat.token });
  t.equal(trial.json.status, 401, "a trial call cannot use another's key");
});

t.test('a request from another site changes nothing', async (t) => {
  const state = async () => [
    shop.mailbox.to('x@example.com'),
    ...(await Promise.all(['/me', '/keys', '/orders'].map(bob.read))),
  ];
  const before = await state();
  const changes = [
    ['POST', '/session/link', { email: 'x@example.com' }],
    ['POST', '/session', { link: 'x' }],
    ['POST', '/session/oidc', {}],
    ['DELETE', '/session'],
    ['POST', '/checkout', { product: 'pro' }],
    ['DELETE', '/plan'],
    ['POST', '/keys', { name: 'theirs' }],
    ['DELETE', '/keys/default'],
    ['POST', '/keys/default/token'],
    ['POST', '/orders', { metric: 'credits', units: 100 }],
    ['POST', `/orders/${order.id}/cancel`],
    ['POST', '/card'],
    ['POST', '/invoices/1/pay'],
    ['PUT', '/limits/credits', { units: 1 }],
    ['POST', '/try', { method: 'GET', path: '/weather/cities/1' }],
  ];
  for (const from of [
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
  ]) {
    const statuses = await Promise.all(
      changes.map(([method, path, json]) => statusOf(bob.ask(method, path, json, from))),
    );
    t.same([...new Set(statuses)], [403], JSON.stringify(from));
  }
  t.same(await state(), before);
  t.equal(await statusOf(bob.ask('POST', '/keys', { name: 'ours' }, { origin: shop.url })), 201);
});

t.test('past graceDays calls get 402, until the payment is recorded', async (t) => {
  const [{ number }] = await shop.invoicesOf(cat.id);
  t.equal(await statusOf(cat.call()), 200);
  shop.clock.advance(8 * DAY);
  await until(async () => (await cat.call()).json.code === 'payment_required');
  t.equal((await cat.read('/me')).overdue, true, 'the portal stays open');
  await shop.mailbox.next(cat.email, /overdue/);
  await shop.admin('POST', `/invoices/${number}/pay`);
  t.equal(await statusOf(cat.call()), 200);
  await until(() => shop.events('invoice.paid', cat.id).length);
  for (const type of ['client.created', 'client.product_changed', 'invoice.issued', 'invoice.overdue', 'invoice.paid'])
    t.equal(shop.events(type, cat.id).length, 1, type);
  t.equal(shop.events('limit.reached', ann.id).length, 2);
});
