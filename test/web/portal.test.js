import { execFile } from 'node:child_process';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import t from 'tap';
import { startSite, tokenOf } from '../portal/site.js';
import { findProgram, needs } from '../support/installed.js';
import { button, fill, link, needsBrowser, openPage, region, shows, visit } from './browser.js';

t.test('a customer in the portal', needsBrowser(), async (t) => {
  const site = await startSite(t);
  const page = await openPage(t, site.portalUrl);
  const dialog = page.getByRole('dialog');
  await fill(page, { 'API token': tokenOf('acme') });
  await button(page, 'Sign in').click();
  async function tryArticle() {
    await link(page.getByRole('navigation', { name: 'Main' }), 'APIs').click();
    await page.getByRole('link', { name: /^News/ }).click();
    await fill(page, { id: 'a/b', lang: 'en&x' });
    await button(page, 'Send').click();
    return region(page, 'Response').textContent();
  }

  await t.test('tries a call, sees it counted, lowers the limit and gets 429', async (t) => {
    t.match(await tryArticle(), /200.*"title": "Hello"/s);
    t.match(site.backend.last.url, /\/a%2Fb\?lang=en%26x$/, 'what is typed stays data');
    await link(page, 'Overview').click();
    await shows(region(page, 'API calls'), /^1 of 100 used/);
    t.equal(await button(page, 'Change limit').count(), 1, 'only one of its two limits is adjustable');
    await button(page, 'Change limit').click();
    await fill(dialog, { Units: '1' });
    await button(dialog, 'Save').click();
    await shows(page, 'Used up');
    t.match(await tryArticle(), /429.*quota_exceeded/s);
    await link(page, 'Billing').click();
    await shows(page, 'Total so far$0.25');
    await button(page, 'Earlier month').click();
    await shows(page, 'Total$0.00');
  });

  await t.test('downloads OpenAPI', async (t) => {
    await visit(page, '/apis/news');
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'OpenAPI').click()]);
    t.match(await json(await download.createReadStream()), { openapi: '3.1.0', info: { title: 'News' } });
  });

  await t.test('the curl snippet runs as it stands', needs('curl', findProgram('curl')), async (t) => {
    await visit(page, '/apis/news/comment');
    const body = `{"text": "it's $HOME and \`id\`"}`;
    await fill(page, { Body: body });
    const command = await region(page, 'From a terminal').locator('pre').textContent();
    await promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH, API_TOKEN: tokenOf('globex') } });
    t.match(site.backend.last, { method: 'POST', text: body });
  });

  await t.test('rotates its token and stays signed in', async (t) => {
    await link(page, 'Access').click();
    await shows(page, `http://127.0.0.1:${site.port}/_weir/mcp`);
    await button(page, 'Rotate token').click();
    await button(dialog, 'Rotate').click();
    const headers = { authorization: `Bearer ${await dialog.locator('pre').textContent()}` };
    t.equal((await site.portal(null, '/me', { headers })).status, 200);
    t.equal((await site.portal('acme', '/me')).status, 401);
    await page.reload();
    await shows(page, 'Profile: live');
  });

  await t.test("another customer's link, in the same tab, shows only theirs", async (t) => {
    await page.goto(site.portalLink('globex'));
    await page.getByRole('heading', { name: 'globex' }).waitFor();
    t.notMatch(await page.content(), 'acme');
    t.notMatch(page.url(), 'token');
  });
});
