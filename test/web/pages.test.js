// Every page, with markup in every name, header and body.
import t from 'tap';
import { startSite } from '../portal/site.js';
import { button, fill, needsBrowser, openPage, region, visit } from './browser.js';
import { inspect, MARKUP } from './inspect.js';

const CONSOLE = {
  named: [
    '/apis',
    '/apis/news',
    '/apis/news/settings',
    '/apis/news/rules',
    '/apis/news/endpoints/article',
    '/apis/news/endpoints/comment/workflow',
    '/products',
    '/products/pro',
    '/products/pro/settings',
    '/clients',
    '/clients/acme',
    '/clients/acme/profiles',
    '/clients/acme/settings',
    '/policies',
    '/policies/gentle',
    '/revisions/1',
  ],
  plain: ['/', '/usage', '/playground', '/credentials', '/audit', '/revisions'],
};
const PORTAL = { named: ['/', '/billing', '/access', '/apis', '/apis/news'], plain: [] };

function edit({ apis: [news], products: [pro], policies, clients }) {
  for (const named of [news, ...news.endpoints, pro]) Object.assign(named, { name: MARKUP, description: MARKUP });
  for (const named of [pro.metrics[0], ...policies, ...clients]) named.name = MARKUP;
  news.request[0].value = MARKUP;
  news.request.push({ action: 'reject', when: 'request.query.debug', detail: MARKUP });
  news.keyIn = ['basic', { header: 'apikey' }];
  news.endpoints[0].parameters[0].description = MARKUP;
  news.endpoints[1].workflow = {
    nodes: [
      { id: 'trigger', type: 'http_trigger' },
      { id: 'respond', type: 'response_node', body: MARKUP },
    ],
    edges: [{ from: 'trigger', to: 'respond' }],
  };
}

async function tour(t, page, { named, plain }) {
  await page.locator('h1').waitFor();
  for (const route of [...plain, ...named]) {
    await visit(page, route);
    await inspect(t, page, route);
    if (named.includes(route))
      t.match(await page.locator('body').textContent(), MARKUP, `${route} shows markup as text`);
  }
}

t.test('pages are accessible, fit a phone, and show markup as text', needsBrowser(), async (t) => {
  const site = await startSite(t, { edit });
  site.backend.answer = { headers: { 'x-note': MARKUP, 'content-type': 'text/html' }, body: MARKUP };
  const viewport = { width: 375, height: 740 };

  await t.test('the portal, dark', async (t) => {
    const page = await openPage(t, site.portalLink('acme'), { viewport, colorScheme: 'dark' });
    await tour(t, page, PORTAL);
    await visit(page, '/apis/files');
    await fill(page, { 'Path and query': '/files/page' });
    await button(page, 'Send').click();
    t.equal((await region(page, 'Response').textContent()).split(MARKUP).length, 3, 'in the header and in the body');
    t.equal(await page.locator('#injected').count(), 0);
  });

  await t.test('the console, light', async (t) => tour(t, await openPage(t, site.consoleLink, { viewport }), CONSOLE));
});
