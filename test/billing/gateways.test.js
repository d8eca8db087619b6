// The books of real gateways that serve a file and share a store.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import t from 'tap';
import { hashToken } from '#weir/auth/token';
import { editAccounts, onTerms } from '#weir/billing/accounts';
import { UTC } from '#weir/metering/calendar';
import { openDatabase } from '#weir/store/open';
import { against, managementMcp, must, rest } from '../management/support.js';
import { startRelay } from '../metering/support.js';
import { bearer, startGateway, tempDir, tempFile, tokenClient, weir } from '../support/gateway.js';
import { listen, load, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { movableClock } from './clock.js';
import { usd } from './support.js';

const upstream = await listen(
  t,
  http.createServer((_, response) => response.end('{}')),
);
const masterKey = { WEIR_MASTER_KEY: '0f'.repeat(32) };

const configWith = (unitPrice, product = 'pro') => ({
  version: 1,
  storefront: { name: 'Shop', graceDays: 2 },
  apis: [{ id: 'a', basePath: '/a', upstream }],
  products: [
    {
      id: 'pro',
      apis: ['a'],
      metrics: [{ label: 'calls', price: usd(unitPrice), usage: [{ quantity: '1.1 * 100' }] }],
    },
    { id: 'small', apis: ['a'], metrics: [{ label: 'calls', limit: { units: 225, per: 'month' } }] },
  ],
  clients: [tokenClient('acme', { product: 'pro' }), tokenClient('mover', { product })],
});

t.test('two hosts keep one set of books', needsPostgres(), async (t) => {
  const { url } = await startPostgres(t);
  const clock = movableClock('2027-01-10T10:00:00Z');
  const file = tempFile('weir.json', configWith('0.01', 'small'));
  const options = { args: ['--store', url, '--invoice-delay', '10m'], env: { ...clock.env, ...masterKey } };
  const hosts = await Promise.all([startGateway(t, file, options), startGateway(t, file, options)]);
  const [one, other] = hosts;
  const send = (...request) => must(rest(one)(...request));
  const statuses = (headers) =>
    Promise.all(hosts.map(async (host) => (await host.call({ path: '/a/x', headers })).status));
  let reloads = 0;
  async function reload(...words) {
    fs.writeFileSync(file, JSON.stringify(configWith(...words)));
    reloads++;
    await until(() => hosts.every((host) => host.logs().filter(({ msg }) => /^reloaded/.test(msg)).length === reloads));
  }

  const database = await openDatabase({ url });
  t.teardown(() => database.close());
  const client = {
    id: 'walk-in',
    product: 'small',
    profiles: [{ id: 'k', auth: { type: 'token', tokenHash: hashToken('its-key') } }],
  };
  const draft = { ...onTerms(undefined, { id: client.id, product: 'small', calendar: UTC }, Date.now()), client };
  await database.transaction((transaction) => editAccounts(transaction, [client.id], () => draft));
  const walkIn = { authorization: 'Bearer its-key' };
  await until(async () => `${await statuses(walkIn)}` === '200,200');

  await statuses(bearer('acme'));
  await statuses(bearer('mover'));
  await reload('0.02', 'pro');
  await statuses(bearer('acme'));
  await statuses(bearer('mover'));
  await reload('0.02', 'small');
  await until(async () => (await one.units('mover', 'calls')) === 222);
  const tally = await load(6, 1, (agent) => other.call({ path: '/a/x', headers: bearer('mover'), agent }));
  t.same(tally, { 200: 3, 429: 3 }, 'a hard limit counts what was used on another product');
  t.same(await statuses(walkIn), [200, 200], 'a client that signed up outlasts a reload');
  await send('PATCH /clients/walk-in', { profiles: [] });
  t.same(await statuses(walkIn), [401, 401], 'and can be edited under a file');

  await until(async () => (await one.units('acme', 'calls')) === 440);
  await clock.set('2027-02-01T00:11:00Z');
  await until(async () => (await send('GET /invoices?client=acme')).invoices.length > 0);
  await until(async () => (await send('GET /invoices?client=mover')).invoices.length > 0);
  const { invoices } = await send('GET /invoices');
  t.same(
    invoices.map(({ number }) => number),
    [2, 1],
  );
  const invoice = invoices.find(({ client }) => client === 'acme');
  t.same(
    invoice.lines.map(({ units, amount }) => [units, amount]),
    [
      [220, '2.2'],
      [220, '4.4'],
    ],
  );
  t.match(await send('GET /invoices?limit=1'), { invoices: [{ number: 2 }], next: 2 });
  t.match(await send('GET /invoices?after=2'), { invoices: [{ number: 1 }], next: null });
  const page = await rest(other)(`GET /invoices/${invoice.number}`, undefined, { accept: 'text/html' });
  t.match(page, { headers: { 'content-security-policy': /default-src 'none'/ }, text: /Shop.*6\.60 USD/s });
  for (const number of ['3', 'x', '1e3']) t.equal((await rest(one)(`GET /invoices/${number}`)).status, 404);

  await clock.set('2027-02-04T00:00:00Z');
  await until(async () => `${await statuses(bearer('acme'))}` === '402,402');
  t.equal((await one.call({ path: '/_weir/usage', headers: bearer('acme') })).status, 200);
  t.match(
    against(other)('invoices', `${invoice.number}`, '--pay').stdout,
    /acme +2027-01-01 +2027-02-01 +paid +6.60 USD/,
  );
  await until(async () => `${await statuses(bearer('acme'))}` === '200,200');
  t.match(
    against(one)('invoices', '--status', 'open', '--format', 'csv').stdout,
    /^number,.*\r\n\d,mover,.*,open,USD,4.40\r\n$/,
  );

  const { use } = await managementMcp(t, one);
  const credit = { clientId: 'acme', amount: '1', currency: 'USD', reason: 'sorry', idempotencyKey: 'k' };
  t.match(await use('credit_client', credit), { balance: '1' });
  t.match(await use('get_client_history', { clientId: 'acme' }), [
    { kind: 'credit' },
    { kind: 'product', product: 'pro' },
  ]);
  t.match(await use('get_revenue', { from: '2027-01-01' }), { totals: [{ rounded: '11.00' }] });
  t.match(await use('void_invoice', { number: 3 - invoice.number }), { status: 'void' });
});

t.test('usage that can be saved nowhere is logged, and fails the exit', needsPostgres(), async (t) => {
  const relay = await startRelay(t, (await startPostgres(t)).url);
  const dataDir = tempDir();
  const gateway = await startGateway(t, configWith('1'), { dataDir, args: ['--store', relay.url], env: masterKey });
  relay.cut();
  const [shard] = fs.readdirSync(path.join(dataDir, 'journal'));
  for (const name of ['1.log', '2.log', 'draft']) fs.mkdirSync(path.join(dataDir, 'journal', shard, name));
  await must(gateway.call({ path: '/a/x', headers: bearer('acme') }));
  t.equal(await gateway.stop(), 1);
  t.match(
    gateway.logs().find(({ usage }) => usage),
    { usage: [{ client: 'acme', metric: 'calls', units: 110 }] },
  );
});

t.test('weir check knows currencies and time zones', async (t) => {
  const check = (more) => weir(['check', tempFile('weir.json', { version: 1, ...more })]);
  const odd = check({ products: [{ id: 'p', fee: { amount: '1', currency: 'UDS' } }] });
  t.match([odd.status, odd.stdout + odd.stderr], [0, /"UDS" is not an ISO 4217 currency/]);
  const lost = check({ clients: [{ id: 'c', timeZone: 'Europe/Berln' }] });
  t.match([lost.status, lost.stdout + lost.stderr], [1, /no time zone "Europe\/Berln".*Europe\/Berlin/]);
});
