import t from 'tap';
import { bearer, tokenClient } from '../support/gateway.js';
import { until } from '../support/http.js';
import { DAY, startShop } from './shop.js';

const shop = await startShop(t, {
  servedFile: true,
  args: ['--trusted-proxies', '127.0.0.1'],
  edit(config) {
    config.storefront.signUp.perHour = 40;
    config.clients = [
      tokenClient('listed', { product: 'private-deal', portal: true, email: 'Listed@example.com' }),
      tokenClient('barred', { email: 'barred@example.com' }),
    ];
  },
});
const { portal, mailbox } = shop;
const secretIn = (link) => link.split('/link/')[1];

t.test('the catalogue holds public products, and only what they grant', async (t) => {
  const { json, headers } = await portal('GET', '/catalogue', undefined, { 'sec-fetch-site': 'cross-site' });
  t.match(json, { name: 'Acme Weather', signUp: { email: true, oidc: null }, payments: 'operator' });
  t.same(
    json.products.map(({ id, fee, apis }) => [id, fee?.amount, apis]),
    [
      ['free', undefined, ['weather']],
      ['credits', undefined, ['weather']],
      ['pro', '29', ['weather']],
    ],
  );
  t.equal(headers['access-control-allow-origin'], '*');
  for (const path of ['/catalogue', '/catalogue/apis', '/catalogue/apis/weather/openapi.json']) {
    const { status, text } = await portal('GET', path);
    t.same([status, /private|quantity|whsec|listed/.exec(text)], [200, null], path);
  }
});

t.test('a link works once, and its session is not in the reach of scripts', async (t) => {
  const link = secretIn(await shop.linkFor('ann@example.com', '/checkout/pro'));
  const [first, second] = (await Promise.all([1, 2].map(() => portal('POST', '/session', { link })))).sort(
    (a, b) => a.status - b.status,
  );
  t.same([first.status, first.json, second.status], [200, { next: '/checkout/pro' }, 401]);
  t.match(first.headers['set-cookie'][0], /^weir_session=[\w-]{43}; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/);
  const cookie = first.headers['set-cookie'][0].split(';')[0];
  t.match((await portal('GET', '/me', undefined, { cookie })).json, {
    client: { email: 'ann@example.com' },
    selfServe: true,
  });
  t.equal((await portal('GET', '/me', undefined, { cookie: `weir_session=${link}` })).status, 401);
  t.notMatch(
    shop.gateway.output() + (await shop.admin('GET', '/audit')).text + (await shop.admin('GET', '/deliveries')).text,
    link.slice(0, 40),
  );
});

t.test('one address has one account, however its links race', async (t) => {
  const links = [await shop.linkFor('twin@example.com'), await shop.linkFor('twin@example.com')];
  const replies = await Promise.all(links.map((link) => portal('POST', '/session', { link: secretIn(link) })));
  const ids = [];
  for (const { headers } of replies)
    ids.push(
      (await portal('GET', '/me', undefined, { cookie: headers['set-cookie'][0].split(';')[0] })).json.client.id,
    );
  t.equal(ids[0], ids[1]);
  await until(() => shop.events('client.created', ids[0]).length);
  t.equal((await shop.admin('GET', '/clients?q=twin@')).json.total, 1);
});

t.test('asking for a link tells nothing of who has an account', async (t) => {
  const ask = async (email) => {
    const { status, text } = await portal('POST', '/session/link', { email });
    return [status, text, (await mailbox.next(email)).text.replace(/http\S+/, '')];
  };
  t.same(await ask('ann@example.com'), await ask('stranger@example.com'));
});

t.test('bad requests for a link are refused, and Host cannot redirect one', async (t) => {
  const ask = (json, headers) => portal('POST', '/session/link', json, headers);
  for (const email of ['', 'ann', 'a@example.com, b@example.com', 'a@example.com\r\nBcc: b@example.com', 7])
    t.equal((await ask({ email })).status, 400, JSON.stringify(email));
  t.equal((await ask({ email: 'a@example.com', next: 'https://example.com' })).status, 400);
  t.match((await ask({ email: 'nobody@example.com' })).json, { status: 502, detail: /could not be sent/ });
  await ask({ email: 'host@example.com' }, { host: 'other.example', 'x-forwarded-host': 'other.example' });
  t.ok((await mailbox.next('host@example.com')).link.startsWith(`${shop.url}/#/link/`));
});

t.test('mails are bounded for each address and each caller', async (t) => {
  const ask = (email, ip) => portal('POST', '/session/link', { email }, { 'x-forwarded-for': ip });
  const statuses = async (count, send) =>
    (await Promise.all(Array.from({ length: count }, (_, i) => send(i)))).map(({ status }) => status).sort();
  t.same(await statuses(7, (i) => ask(`Flood+${i}@example.com`, `192.0.2.${i}`)), [...Array(5).fill(202), 429, 429]);
  // All but five of these are turned away by the address, and still count against the caller.
  await statuses(40, (i) => ask('one@example.com', `2001:db8::${i}`));
  t.equal((await ask('two@example.com', '2001:db8::ffff')).status, 429);
  t.equal((await ask('two@example.com', '2001:db8:1::1')).status, 202);
});

t.test("a client of the operator's signs in by its address, and cannot change its plan or add keys", async (t) => {
  const listed = await shop.signUp('listed@example.com');
  t.equal(listed.id, 'listed');
  t.equal((await listed.ask('POST', '/checkout', { product: 'free' })).status, 403);
  t.equal((await listed.ask('POST', '/keys', { name: 'more' })).status, 403);
  t.equal((await listed.ask('POST', '/keys/live/token')).status, 409, 'its token is in the file');
  t.equal((await portal('GET', '/me', undefined, bearer('listed'))).status, 200);
  t.equal((await portal('POST', '/session', { link: secretIn(await shop.linkFor('barred@example.com')) })).status, 403);
});

t.test('keys are named, and a key cannot make or see others', async (t) => {
  const buyer = await shop.signUp('keys@example.com', 'free');
  const made = (await buyer.ask('POST', '/keys', { name: 'My laptop' })).json;
  t.equal(made.id, 'My-laptop');
  t.equal((await buyer.ask('POST', '/keys', { name: 'My laptop' })).status, 409);
  t.equal((await buyer.call(made.token)).status, 200);
  const byKey = (method, path, json) => portal(method, path, json, { authorization: `Bearer ${made.token}` });
  t.same((await byKey('GET', '/keys')).json.keys, [{ id: 'My-laptop', type: 'token' }]);
  for (const [method, path, json, status] of [
    ['POST', '/keys', { name: 'more' }, 403],
    ['DELETE', '/keys/default', undefined, 403],
    ['POST', '/keys/default/token', undefined, 404],
    ['POST', '/checkout', { product: 'pro' }, 403],
    ['DELETE', '/plan', undefined, 403],
  ])
    t.equal((await byKey(method, path, json)).status, status, `${method} ${path}`);
  const { token } = (await buyer.ask('POST', '/keys/default/token')).json;
  await buyer.ask('DELETE', '/keys/My-laptop');
  t.same(
    (await Promise.all([token, buyer.token, made.token].map(buyer.call))).map(({ status }) => status),
    [200, 401, 401],
  );
});

t.test('a deleted customer is signed out, and comes back under another id', async (t) => {
  const buyer = await shop.signUp('gone@example.com');
  t.equal((await shop.admin('DELETE', `/clients/${buyer.id}`)).status, 204);
  t.equal((await buyer.ask('GET', '/me')).status, 401);
  t.not((await shop.signUp('gone@example.com')).id, buyer.id);
});

t.test('sessions end by signing out, here or everywhere', async (t) => {
  const [one, two, three] = [
    await shop.signUp('out@example.com'),
    await shop.signUp('out@example.com'),
    await shop.signUp('out@example.com'),
  ];
  const statuses = async () =>
    (await Promise.all([one, two, three].map((each) => each.ask('GET', '/me')))).map(({ status }) => status);
  await one.ask('DELETE', '/session');
  t.same(await statuses(), [401, 200, 200]);
  await two.ask('DELETE', '/session?everywhere=true');
  t.same(await statuses(), [401, 401, 401]);
});

t.test('accounts and sessions outlast a restart; links and sessions expire', async (t) => {
  const buyer = await shop.signUp('kept@example.com', 'free');
  const link = secretIn(await shop.linkFor('late@example.com'));
  await shop.gateway.kill();
  shop.clock.advance(DAY);
  shop.gateway = await shop.launch();
  t.same([(await buyer.call()).status, (await buyer.ask('GET', '/me')).status], [200, 200]);
  t.equal((await portal('POST', '/session', { link })).status, 401);
  shop.clock.advance(30 * DAY);
  await until(async () => (await buyer.ask('GET', '/me')).status === 401);
});
