import t from 'tap';
import { startSite } from '../portal/site.js';
import { until } from '../support/http.js';
import { button, field, fill, link, needsBrowser, openPage, region, save, shows } from './browser.js';

t.test('products from templates, and a client on one', needsBrowser(), async (t) => {
  const site = await startSite(t);
  const page = await openPage(t, site.consoleLink);
  const menu = page.getByRole('navigation', { name: 'Main' });
  const dialog = page.getByRole('dialog');

  const charges = {
    'Free tier': 'calls: 1',
    'Pay as you go': 'calls: 1',
    Credits: 'credits: 1',
    'LLM tokens': 'tokens: 42',
  };
  for (const [template, charge] of Object.entries(charges)) {
    await link(menu, 'Products').click();
    await button(page, 'New product').click();
    await dialog.getByRole('button', { name: new RegExp(`^${template}`) }).click();
    await field(dialog, 'APIs').selectOption('files');
    await button(dialog, 'Create').click();
    await button(page, 'Upstream reply').click();
    await fill(page, { 'Reply body': '{"usage": {"total_tokens": 42}}' });
    await shows(region(page, 'Result'), charge);
  }
  await fill(page, {
    'Reply headers': 'Content-Type: text/event-stream',
    'Reply body': 'data: {"usage":null}\n\ndata: {"usage":{"total_tokens":77}}\n\ndata: [DONE]\n\n',
  });
  await shows(region(page, 'Result'), 'tokens: 77');

  await link(menu, 'Clients').click();
  await button(page, 'New client').click();
  await fill(dialog, { ID: 'initech' });
  await field(dialog, 'Product').selectOption('credits');
  await field(dialog, 'ID').press('Enter');
  const tokenShown = async () => {
    const token = await dialog.locator('pre').textContent();
    await button(dialog, 'Done').click();
    return token;
  };
  const callWith = async (token) => (await site.call({ path: '/files/a', headers: { 'x-api-key': token } })).status;
  await dialog.locator('pre').waitFor();
  await page.keyboard.press('Enter');
  t.ok(await dialog.locator('pre').isVisible(), 'a second Enter does not close the token');
  const first = await tokenShown();
  t.equal(await callWith(first), 429, 'the token works, and there is no balance yet');

  await button(page, 'Top up').click();
  await fill(dialog, { Units: '50' });
  await button(dialog, 'Add').click();
  await shows(page, 'Prepaid balance: 50');
  await until(async () => (await callWith(first)) === 200);

  await link(page, 'Profiles').click();
  await button(page, 'Add profile').click();
  await save(page);
  t.equal(await callWith(await tokenShown()), 200, "a new profile's token is shown once saved");
  t.equal(await callWith(first), 200, 'and the first profile keeps its own');
  await button(page, 'Rotate token').first().click();
  await field(dialog, 'The current token stops working').selectOption('24h');
  await button(dialog, 'Rotate').click();
  t.same([await callWith(await tokenShown()), await callWith(first)], [200, 200], 'with an overlap both work');
  await shows(page, 'A replaced token works until');
  await button(page, 'Rotate token').first().click();
  await button(dialog, 'Rotate').click();
  t.equal(await callWith(await tokenShown()), 200);
  t.equal(await callWith(first), 401);

  await link(menu, 'Usage').click();
  await link(region(page, 'Totals'), 'initech').waitFor();
  const [csv] = await Promise.all([page.waitForEvent('download'), button(page, 'CSV').click()]);
  t.match(Buffer.concat(await (await csv.createReadStream()).toArray()).toString(), /^initech,credits,/m);
});
