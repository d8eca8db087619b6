// The seller's view of a gateway with a past. It serves a file, under which the books can still be kept.
import t from 'tap';
import { backfill } from '#weir/billing/backfill';
import { openDatabase } from '#weir/store/open';
import { addOrder } from '#weir/storefront/orders';
import { ADMIN_TOKEN, bearer, startGateway, tempDir, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { button, field, fill, link, needsBrowser, openPage, region, shows, visit } from './browser.js';
import { inspect, MARKUP } from './inspect.js';

const price = { model: 'perUnit', currency: 'USD', unitPrice: '0.25' };
const products = [
  { id: 'free', apis: ['*'], metrics: [{ label: 'calls', limit: { units: 2, per: 'month' } }] },
  {
    id: 'pro',
    apis: ['*'],
    fee: { amount: '29', currency: 'USD' },
    metrics: [{ label: 'calls', name: MARKUP, price }],
  },
  { id: 'prepaid', apis: ['*'], metrics: [{ label: 'credits', prepaid: true }] },
];
const clients = [
  tokenClient('acme', { product: 'pro', name: MARKUP, email: 'books@acme.example' }),
  tokenClient('globex', { product: 'prepaid' }),
  ...Array.from({ length: 55 }, (_, i) => tokenClient(`hobby-${i + 10}`, { product: 'free' })),
];

async function withPast(dataDir) {
  const now = new Date();
  const monthStart = (back) => Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - back);
  const usage = [3, 2].map((back, i) => ({ at: monthStart(back), label: 'calls', units: 100 * (i + 1) }));
  const database = await openDatabase({ dataDir });
  await backfill(database, { products, clients: [{ client: clients[0], from: monthStart(3), usage }] });
  const order = { client: 'globex', product: 'prepaid', metric: 'credits', units: 1000, amount: '5', currency: 'USD' };
  await addOrder(database, { ...order, id: 'order_1', provider: 'operator' });
  await database.close();
  return dataDir;
}

t.test('the seller sees the business', needsBrowser(), async (t) => {
  const backend = await startBackend(t, { body: '{}' });
  const config = { apis: [{ id: 'news', basePath: '/news', upstream: backend.url }], products, clients };
  const gateway = await startGateway(
    t,
    { ...config, storefront: { name: MARKUP } },
    { dataDir: await withPast(tempDir()) },
  );
  const stored = async (path) => (await gateway.admin({ path: `/api/v1/${path}` })).json;
  const hit = (client, headers) => gateway.call({ path: '/news/today', headers: { ...bearer(client), ...headers } });
  await hit('acme', { 'x-request-id': MARKUP.replace(' ', '/') });
  for (let i = 0; i < 3; i++) await hit('hobby-64');
  await until(
    async () => (await stored('invoices')).invoices.length >= 2 && (await gateway.units('hobby-64', 'calls')),
  );

  const viewport = { width: 375, height: 740 };
  const consoleLink = `http://127.0.0.1:${gateway.adminPort}/#token=${ADMIN_TOKEN}`;
  const page = await openPage(t, consoleLink, { viewport, colorScheme: 'dark' });
  const dialog = page.getByRole('dialog');
  const rows = page.locator('tbody tr');
  const firstRow = (text) => rows.first().filter({ hasText: text }).waitFor();

  await t.test('the overview leads to who is near a limit', async (t) => {
    await shows(region(page, 'Revenue this month'), '$29.25');
    await inspect(t, page, 'overview');
    await region(page, 'Near a limit').getByRole('link').click();
    await firstRow('100% of calls');
    t.equal(await page.getByRole('status').textContent(), '1 client');
  });

  await t.test('clients are counted, sorted and searched, and Back keeps the search', async (t) => {
    await field(page, 'Status').selectOption('');
    await shows(page, '57 clients');
    await firstRow('hobby-64');
    await field(page, 'Sort by').selectOption('spend');
    await firstRow('$29.25');
    await button(page, 'Show more').click();
    await rows.nth(56).waitFor();
    await fill(page, { Search: 'acme.example' });
    await shows(page, /^1 client$/);
    await inspect(t, page, 'clients');
    await link(page, MARKUP).click();
    await shows(region(page, 'Statement'), 'Monthly fee');
    const title = await region(page, 'Usage').getByRole('heading').first().boundingBox();
    t.ok(title.height < 30, '"Usage" stays on one line');
    await inspect(t, page, 'client');
    await page.goBack();
    t.equal(await field(page, 'Search').inputValue(), 'acme.example');
  });

  await t.test('a refused call is found with its reason, and a charged one is credited once', async (t) => {
    await visit(page, '/calls');
    await rows.nth(3).waitFor();
    await inspect(t, page, 'calls');
    await field(page, 'Status').selectOption('errors');
    await rows.nth(1).waitFor({ state: 'detached' });
    await firstRow('is used up');
    await field(page, 'Status').selectOption('');
    await fill(page, { 'Client ID': 'acme' });
    await firstRow('acme');
    await button(page, 'GET /news/today').click();
    await shows(dialog, 'calls: 1');
    await inspect(t, page, 'call');
    for (const said of [/^Credited \$0.25/, /^Already credited/]) {
      await button(dialog, 'Give a credit').click();
      await field(dialog, 'Amount').and(page.locator('[value="0.25"]')).waitFor();
      await button(dialog, 'Give credit').click();
      await shows(page, said);
    }
    await button(dialog, 'Close').click();
    await visit(page, '/clients/acme/history');
    await firstRow('$0.25: Call <b');
    t.equal(await rows.count(), 2);
    await inspect(t, page, 'history');
  });

  await t.test('invoices are paid, voided, printed and exported', async (t) => {
    await visit(page, '/invoices');
    await link(page, '#1').waitFor();
    await inspect(t, page, 'invoices');
    const [csv] = await Promise.all([page.waitForEvent('download'), button(page, 'CSV').click()]);
    t.match(Buffer.concat(await (await csv.createReadStream()).toArray()).toString(), /^1,acme,.*,54\.00/m);
    await link(page, '#1').click();
    await shows(region(page, 'Invoice'), 'books@acme.example');
    t.match(await region(page, 'Invoice').textContent(), /100 × \$0\.25.*Total\$54\.00/);
    await inspect(t, page, 'invoice');
    await page.emulateMedia({ media: 'print' });
    t.same([await page.getByRole('button').count(), await region(page, 'Invoice').isVisible()], [0, true]);
    await page.emulateMedia({ media: null });
    await button(page, 'Record payment').click();
    await button(dialog, 'Record').click();
    await shows(page, 'Invoice 1 is paid');
    await visit(page, '/invoices/2');
    await button(page, 'Void').click();
    await button(dialog, 'Void').click();
    await shows(page, 'Invoice 2 is void');
    t.same([(await stored('invoices/1')).status, (await stored('invoices/2')).status], ['paid', 'void']);
  });

  await t.test('a package is credited when its payment is recorded, and counts as revenue', async (t) => {
    await visit(page, '/orders');
    await firstRow('Awaiting payment');
    await inspect(t, page, 'orders');
    await button(page, 'Record payment').click();
    await button(dialog, 'Record').click();
    await until(async () => (await hit('globex')).status === 200);
    await visit(page, '/revenue');
    await shows(region(page, 'Total'), '$34.25');
    await region(page, 'USD by month').waitFor();
    await inspect(t, page, 'revenue');
    await button(page, 'Earlier month').click();
    await shows(region(page, 'Total'), '$29.00');
  });

  await t.test('the playground calls as any client, with what it has left', async (t) => {
    await visit(page, '/playground');
    await field(page, 'Call as').selectOption('client');
    await fill(page, { Client: 'hobby-63' });
    await shows(region(page, 'Result'), 'client hobby-63');
    await shows(region(page, 'Result'), 'calls: 1');
    await fill(page, { Client: 'hobby-64' });
    await shows(region(page, 'Result'), '429 quota_exceeded');
    await inspect(t, page, 'playground');
  });
});
