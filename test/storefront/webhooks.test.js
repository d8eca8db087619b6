// Deliveries, and how the storefront's settings are stored.
import fs from 'node:fs';
import path from 'node:path';
import { Webhook } from 'standardwebhooks';
import t from 'tap';
import { openDatabase } from '#weir/store/open';
import { claim, enqueue, listDeliveries, record, retryDelivery } from '#weir/storefront/outbox/deliveries';
import { tempDir } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { startIssuer } from '../support/issuer.js';
import { DAY, SIGNING_KEY, startShop } from './shop.js';

const OTHER_KEY = `whsec_${Buffer.from('another key, kept in a variable!').toString('base64')}`;
const [stalled, picky, issuer] = [await startBackend(t, () => undefined), await startBackend(t), await startIssuer(t)];
const shop = await startShop(t, {
  withStripe: true,
  args: ['--expose-env', 'HOOK', '--oidc-issuer', issuer.url, '--oidc-audience', 'weir'],
  env: { HOOK: OTHER_KEY },
  edit: ({ webhooks }) =>
    webhooks.push(
      { url: stalled.url, secret: SIGNING_KEY },
      { url: picky.url, secret: { env: 'HOOK' }, events: ['client.product_changed'] },
    ),
});
const { admin, receiver } = shop;
const deliveryTo = async (client) =>
  (await admin('GET', `/deliveries?client=${client}&type=client.created`)).json.deliveries.find(({ target }) =>
    target.endsWith('/all'),
  );

t.test('events are signed, go to those who listen, and wait for no other webhook', async (t) => {
  await admin('POST', '/clients', { id: 'first', product: 'free' });
  await admin('PATCH', '/clients/first', { product: 'pro' });
  await until(() => receiver.seen.length === 2 && picky.last && stalled.last);
  t.match(new Webhook(SIGNING_KEY).verify(receiver.seen[0].text, receiver.seen[0].headers), {
    data: { client: 'first' },
    timestamp: /Z$/,
  });
  t.match(
    picky.seen.map(({ text, headers }) => new Webhook(OTHER_KEY).verify(text, headers)),
    [{ type: 'client.product_changed', data: { from: 'free', to: 'pro' } }],
  );
  t.equal(picky.seen.length, 1);
});

t.test('secrets are masked and encrypted, and survive export, apply and restore', async (t) => {
  const exported = await admin('GET', '/config');
  t.notMatch(
    exported.text + (await admin('GET', '/revisions/1')).text + (await admin('GET', '/webhooks')).text,
    /whsec_|sk_test/,
  );
  for (const file of fs.readdirSync(shop.gateway.dataDir).filter((name) => name.startsWith('weir.db')))
    t.notMatch(fs.readFileSync(path.join(shop.gateway.dataDir, file), 'latin1'), /whsec_|sk_test/, file);
  t.same((await admin('PUT', '/config', exported.json)).json.changes, []);
  const revision = JSON.parse(exported.headers.etag);

  const [all, , byVariable] = exported.json.webhooks;
  t.equal((await admin('PUT', '/webhooks', { webhooks: [byVariable, all] })).status, 200, 'a mask follows its URL');
  t.match((await admin('PUT', '/webhooks', { webhooks: [byVariable, all, { ...all, url: `${all.url}/2` }] })).json, {
    detail: /no secret is stored/,
  });
  t.equal((await admin('DELETE', '/credentials/mail')).status, 409);
  t.same((await admin('PUT', '/storefront', { storefront: null })).json, { storefront: null });
  t.equal((await shop.portal('POST', '/session/link', { email: 'a@example.com' })).status, 404);
  await admin('POST', `/revisions/${revision}/restore`);
  t.same((await admin('GET', '/config')).json, exported.json);
  t.ok((await shop.signUp('restored@example.com', 'pro')).token, 'mail and Stripe work again');
  t.doesNotThrow(() => new Webhook(SIGNING_KEY).verify(receiver.last.text, receiver.last.headers));
});

t.test('faults are found before they are stored', async (t) => {
  const { storefront } = (await admin('GET', '/storefront')).json;
  const fault = async (name, value) => (await admin('PUT', `/${name}`, { [name]: value })).json.detail;
  t.match(await fault('storefront', { ...storefront, signUp: { email: 'mial' } }), /no credential "mial".*mail/);
  t.match(
    await fault('storefront', { ...storefront, signUp: { oidc: { issuer: 'http://example.com', clientId: 'a' } } }),
    /https/,
  );
  t.match(await fault('webhooks', [{ url: picky.url, secret: 'not base64!' }]), /openssl rand/);
  const rule = { action: 'replace', target: 'header', name: 'X', template: '{{ env.HOOK }}' };
  const modifier = { authorization: `Bearer ${await issuer.sign({ roles: ['modifier'] })}` };
  const edit = async (changes) =>
    (await admin('PUT', '/storefront', { storefront: { ...storefront, ...changes } }, modifier)).status;
  t.equal(
    await edit({ payments: { stripe: { ...storefront.payments.stripe, url: picky.url } } }),
    403,
    'a modifier cannot redirect the key',
  );
  t.equal(await edit({ url: picky.url }), 403, 'nor sign-in links');
  t.equal(
    (await admin('PATCH', '/apis/weather', { request: [rule] }, modifier)).status,
    403,
    "nor read a webhook's variable",
  );
  t.equal(await edit({ name: 'Renamed' }), 200);
});

t.test('a delivery outlasts a crash, keeps its id, and can be sent again', async (t) => {
  receiver.answer = { status: 302, headers: { location: picky.url } };
  await admin('POST', '/clients', { id: 'second' });
  const first = await until(async () => (await deliveryTo('second'))?.outcome && deliveryTo('second'));
  t.match(first, { status: 'pending', attempts: 1, outcome: 'HTTP 302', payload: { type: 'client.created' } });
  t.ok(Date.parse(first.nextAttemptAt) - Date.parse(first.lastAttemptAt) < 9000);
  await shop.gateway.kill();
  shop.clock.advance(DAY);
  shop.gateway = await shop.launch();
  await until(
    async () => (await deliveryTo('second')).attempts === 2 && shop.events('client.created', 'second').length === 2,
  );
  await until(async () => (await deliveryTo('second')).outcome);
  receiver.answer = {};
  const call = { name: 'retry_delivery', arguments: { deliveryId: first.id } };
  const reply = await admin(
    'POST',
    '/mcp',
    { jsonrpc: '2.0', id: 1, method: 'tools/call', params: call },
    { accept: 'application/json, text/event-stream' },
  );
  t.match(reply.text, 'pending');
  await until(async () => (await deliveryTo('second')).status === 'delivered');
  const sent = receiver.seen.filter(({ json }) => json.data.client === 'second');
  t.same([...new Set(sent.map(({ headers }) => headers['webhook-id']))], [first.event]);
  t.equal(sent.length, 3);
});

t.test('a delivery is given up after three days', async (t) => {
  const store = await openDatabase({ dataDir: tempDir() });
  t.teardown(() => store.close());
  await enqueue(store, [{ event: 'e', type: 't', client: 'c', channel: 'webhook', target: 'url', body: '{}' }]);
  let waited = 0;
  for (let rows = await claim(store, 'url', 5); rows.length > 0; rows = await claim(store, 'url', 5)) {
    if ((await record(store, rows[0], { delivered: false, outcome: 'no' })) === 'failed') break;
    t.same(await claim(store, 'url', 5), []);
    waited += Date.parse((await listDeliveries(store, {})).deliveries[0].nextAttemptAt) - Date.now();
    await retryDelivery(store, rows[0].id);
  }
  t.match((await listDeliveries(store, {})).deliveries, [{ status: 'failed', attempts: 12, nextAttemptAt: null }]);
  t.equal(Math.round(waited / DAY), 3);
});
