// The seller's journey, from an empty gateway to a customer's metered call.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import t from 'tap';
import { ADMIN_TOKEN, startGateway } from '../support/gateway.js';
import { freePort, startBackend, until } from '../support/http.js';
import { findProgram } from '../support/installed.js';
import { button, faultAt, field, fill, link, needsBrowser, openPage, region, save, shows, visit } from './browser.js';
import { inspect, MARKUP } from './inspect.js';

const OPENAPI = `
openapi: 3.0.3
info: {title: Weather, version: "1", description: '${MARKUP}'}
paths:
  /alerts:
    post: {operationId: subscribe, responses: {"201": {description: Made}}}
  /forecast:
    get: {operationId: forecast, summary: '${MARKUP}', responses: {"200": {description: A forecast}}}
`;
const file = (text) => ({ name: 'openapi.yaml', mimeType: 'text/yaml', buffer: Buffer.from(text) });

t.test('the first run finishes in the console', needsBrowser(), async (t) => {
  const backend = await startBackend(t, { body: '{"sky":"clear"}' });
  const portalPort = await freePort();
  const gateway = await startGateway(t, null, { args: ['--portal-port', portalPort] });
  const stored = async (path) => (await gateway.admin({ path: `/api/v1/${path}` })).json;
  const page = await openPage(t, `http://127.0.0.1:${gateway.adminPort}/#token=${ADMIN_TOKEN}`);
  const menu = page.getByRole('navigation', { name: 'Main' });
  const dialog = page.getByRole('dialog');

  await page.getByRole('link', { name: /Start selling your API/ }).click();
  await field(page, 'OpenAPI file').setInputFiles(file('just: text'));
  t.match(await faultAt(page, 'OpenAPI file'), 'not an OpenAPI document');
  await field(page, 'OpenAPI file').setInputFiles(file(OPENAPI));
  await shows(page, 'Found 2 endpoints.');
  await page.getByText('The backend needs a key').click();
  await fill(page, { 'Upstream URL': backend.url, 'Backend key': 'the-sellers-own-key' });
  await inspect(t, page, 'guide: API');
  await button(page, 'Publish the API').click();

  const pro = page.getByRole('group', { name: 'product 2' });
  await fill(pro, { 'Monthly fee': 'a lot' });
  await button(page, 'Create the products').click();
  t.match(await faultAt(pro, 'Monthly fee'), 'expected');
  t.equal((await stored('products')).total, 0, 'a refused product leaves no other behind');
  await page.reload();
  await link(menu, 'Overview').click();
  await shows(page, 'Finish setting up');
  await inspect(t, page, 'overview: unfinished');
  await link(menu, 'Get started').click();
  await fill(pro, { 'Monthly fee': '49' });
  await inspect(t, page, 'guide: products');
  await button(page, 'Create the products').click();

  await button(page, 'Get its token').click();
  const tokenShown = () => region(page, 'Token').locator('pre').textContent();
  const lost = await tokenShown();
  await page.reload();
  await button(page, 'Get its token').click();
  const token = await tokenShown();
  t.not(token, lost, 'a token lost in a reload is replaced');

  await button(page, 'Send').click();
  await shows(region(page, 'Reply'), '"sky": "clear"');
  t.match(backend.last, { url: '/forecast', headers: { authorization: 'Bearer the-sellers-own-key' } });
  await inspect(t, page, 'guide: call');
  const curl = await region(page, 'From a terminal').locator('pre').textContent();
  t.match(curl, token);
  if (findProgram('curl')) {
    const { stdout } = await promisify(execFile)('sh', ['-c', `${curl} --noproxy '*'`]);
    t.equal(stdout, '{"sky":"clear"}');
  }
  const portal = await link(page, 'Open it as this client').getAttribute('href');
  t.equal(portal, `http://127.0.0.1:${portalPort}/#token=${token}`);
  t.equal((await gateway.call({ path: '/weather/forecast' })).status, 401, 'what is sold needs a token');
  t.match(await stored('apis/weather'), { rewriteLinks: true, endpoints: { length: 2 } });
  t.match(await stored('products/pro'), { fee: { amount: '49', currency: 'USD' }, apis: ['weather'], public: true });
  await until(async () => (await gateway.units('test-client', 'calls')) === backend.seen.length);

  await button(page, 'Finish').click();
  await link(menu, 'Get started').waitFor({ state: 'detached' });
  t.equal((await stored('guide')).state, 'done');

  await t.test('an upgrade says what it does to the bill, and shows as revenue', async (t) => {
    await visit(page, '/clients/test-client/settings');
    await field(page, 'Product').selectOption('pro');
    await button(page, 'Save').click();
    await shows(dialog, 'The client moves from free to pro.');
    await inspect(t, page, 'effects');
    await button(dialog, 'Cancel').click();
    t.equal((await stored('clients/test-client')).product, 'free', 'nothing is saved without consent');
    await save(page, { affectsCustomers: true });
    await link(page, 'History').click();
    await shows(page, 'Moved from free to pro');
    await link(menu, 'Revenue').click();
    await link(region(page, 'By client'), 'test-client').waitFor();
  });

  await t.test('a storefront and a webhook are set up', async (t) => {
    const receiver = await startBackend(t, {});
    await link(menu, 'Storefront').click();
    await button(page, 'Set one up').click();
    await button(page, 'Save').click();
    t.match(await faultAt(page, 'Name'), 'missing');
    await fill(page, { Name: MARKUP, 'Days to pay': '7' });
    await save(page, { affectsCustomers: true });
    t.same(await stored('storefront'), { storefront: { name: MARKUP, graceDays: 7 } });
    await inspect(t, page, 'storefront');

    await link(page, 'Webhooks').click();
    await button(page, 'Add webhook').click();
    await fill(page, { URL: receiver.url });
    await button(page, 'client.created').click();
    await shows(page, /^whsec_/);
    await inspect(t, page, 'webhooks');
    await save(page);
    t.notMatch(await page.locator('main').textContent(), /whsec_[\w+/]{20}/, 'a saved secret is not shown');

    await gateway.admin({ method: 'POST', path: '/api/v1/clients', json: { id: 'newcomer' } });
    await link(page, 'Deliveries').click();
    const delivery = page.getByRole('row').filter({ hasText: 'newcomer' }).filter({ hasText: 'Delivered' });
    await delivery.waitFor();
    await inspect(t, page, 'deliveries');
    const before = receiver.seen.length;
    await button(delivery, 'client.created').click();
    await inspect(t, page, 'delivery');
    await button(dialog, 'Send again').click();
    await until(() => receiver.seen.length > before);
  });
});
