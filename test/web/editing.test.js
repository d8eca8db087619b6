import t from 'tap';
import { startSite, tokenOf } from '../portal/site.js';
import { bearer } from '../support/gateway.js';
import { button, faultAt, field, fill, link, needsBrowser, openPage, region, save, shows, visit } from './browser.js';

t.test('forms, conflicts and history', needsBrowser(), async (t) => {
  const site = await startSite(t);
  const page = await openPage(t, site.consoleLink);
  const dialog = page.getByRole('dialog');
  const stored = async (path) => (await site.admin({ path: `/api/v1/${path}` })).json;

  await t.test('a credential is stored, used, and never shown', async (t) => {
    await link(page, 'Credentials').click();
    await button(page, 'New credential').click();
    await field(dialog, 'Type').selectOption('basic');
    await fill(dialog, { ID: 'backend', Username: 'weir', Password: 'hunter2' });
    await button(dialog, 'Create').click();
    await shows(page, 'Stored. Type to replace it.');
    await fill(page, { Username: 'gateway' });
    await save(page);
    t.notMatch(await page.content(), 'hunter2');

    await visit(page, '/apis/files/settings');
    await page.getByText('Balancing, time-outs').click();
    await field(page, 'Credential').selectOption('backend');
    await save(page);
    await site.call({ path: '/files/a', headers: bearer('acme') });
    t.equal(
      site.backend.last.headers.authorization,
      `Basic ${btoa('gateway:hunter2')}`,
      'editing another field kept the secret',
    );
  });

  await t.test('a refusal is shown at its field', async (t) => {
    await visit(page, '/policies/gentle');
    await fill(page, { Period: 'fortnight' });
    await button(page, 'Save').click();
    t.match(await faultAt(page, 'Period'), 'expected a period');
    await fill(page, { Period: '1h' });
    await save(page, { affectsCustomers: true });
    t.equal(await page.evaluate(() => document.activeElement.value), '1h', 'focus returns to the field');
    t.same((await stored('policies/gentle')).limits, [{ requests: 600, per: '1h' }]);
  });

  await t.test("someone else's edit is not overwritten", async (t) => {
    await fill(page, { Name: 'Mine' });
    await site.admin({ method: 'PATCH', path: '/api/v1/policies/gentle', json: { name: 'Theirs' } });
    await button(page, 'Save').click();
    await shows(page, 'Someone else changed this');
    await button(page, 'Discard').click();
    await page.getByRole('heading', { name: 'Theirs' }).waitFor();
    t.equal(await field(page, 'Name').inputValue(), 'Theirs');
  });

  await t.test('edits to different fields of one API are both kept', async (t) => {
    await visit(page, '/apis/news/endpoints/article');
    await fill(region(page, 'Route'), { Name: 'One article' });
    await site.admin({ method: 'PATCH', path: '/api/v1/apis/news', json: { description: 'Theirs' } });
    await site.admin({ method: 'PATCH', path: '/api/v1/apis/news/endpoints/article', json: { credits: 4 } });
    await save(page);
    t.match(await stored('apis/news'), { description: 'Theirs', endpoints: [{ name: 'One article', credits: 4 }] });
    t.equal(await page.evaluate(() => document.activeElement.value), 'One article', 'focus returns to the field');

    await fill(region(page, 'Route'), { Name: 'Mine' });
    await site.admin({ method: 'PATCH', path: '/api/v1/apis/news/endpoints/article', json: { name: 'X', credits: 5 } });
    await button(page, 'Save').click();
    await shows(page, 'endpoints.article.name');
    await button(page, 'Overwrite').click();
    await button(page, 'Discard').waitFor({ state: 'detached' });
    t.match(await stored('apis/news/endpoints/article'), { name: 'Mine', credits: 5 });
  });

  await t.test('a new endpoint can be a draft, and a token can come in another place', async (t) => {
    await visit(page, '/apis/news');
    await button(page, 'Add endpoint').click();
    await fill(dialog, { ID: 'beta', Path: '/beta' });
    await button(dialog, 'Add').click();
    await button(page, 'Make it a draft').click();
    await save(page);
    t.equal((await site.call({ path: '/news/beta', headers: bearer('acme') })).status, 404);
    t.equal((await stored('apis/news/endpoints/beta')).status, 'draft');

    await visit(page, '/apis/files/settings');
    await button(page, 'Add place').click();
    await field(page, 'Sent as').selectOption('query');
    await save(page, { affectsCustomers: true });
    t.equal((await site.call({ path: `/files/a?apikey=${tokenOf('acme')}` })).status, 200);
  });

  await t.test('deleting what is in use is refused, naming its users', async (t) => {
    await visit(page, '/policies/gentle');
    await button(page, 'Delete').click();
    await button(dialog, 'Delete').click();
    t.match(await dialog.getByRole('alert').textContent(), 'products/pro');
    await page.keyboard.press('Escape');
    await dialog.waitFor({ state: 'detached' });
    t.equal(await page.evaluate(() => document.activeElement.textContent), 'Delete', 'focus returns to the button');
  });

  await t.test('the audit log filters', async (t) => {
    await link(page, 'Audit log').click();
    // A row is also absent while the list loads, so it has to show before its going means anything.
    const otherTarget = page.getByRole('row').filter({ hasText: 'policies/gentle' }).first();
    await otherTarget.waitFor();
    await fill(page, { Target: 'credentials/backend' });
    await otherTarget.waitFor({ state: 'detached' });
    t.equal(await page.locator('tbody tr').count(), 2);
    await field(page, 'Outcome').selectOption('refused');
    await shows(page, 'Nothing matches these filters.');
  });

  await t.test('a revision shows its diff, and can be restored', async (t) => {
    await link(page, 'Revisions').click();
    await link(page, '#1').click();
    await shows(page, /^\+\s+per: 1m/);
    await button(page, 'Restore this revision').click();
    await shows(dialog, /^-\s+per: 1h/);
    await button(dialog, 'Restore').click();
    await shows(page, 'Restored revision 1');
    t.same(await stored('policies/gentle'), site.config.policies[0]);
  });
});
