import t from 'tap';
import { startSite } from '../portal/site.js';
import { bearer } from '../support/gateway.js';
import { button, faultAt, field, fill, link, needsBrowser, openPage, region, save, shows } from './browser.js';

t.test(
  'create and publish an API, and see a rule in the playground and then on live traffic',
  needsBrowser(),
  async (t) => {
    const site = await startSite(t, { edit: (config) => config.products[0].apis.push('*') });
    const live = () => site.call({ path: '/orders/7', headers: bearer('acme') });
    const page = await openPage(t, site.consoleLink);

    await link(page, 'APIs').click();
    await button(page, 'New API').click();
    await fill(page, { ID: 'orders', 'Base path': '/orders', 'Upstream URL': 'not a URL' });
    await button(page, 'Create').click();
    t.match(await faultAt(page, 'Upstream URL'), 'http://', "the server's fault is at its field");
    await fill(page, { 'Upstream URL': site.backend.url });
    await button(page, 'Create').click();
    await button(page, 'Publish').waitFor();
    t.equal((await live()).status, 404, 'it starts as a draft');
    await button(page, 'Publish').click();
    await button(page, 'Unpublish').waitFor();
    t.same((await live()).json, { title: 'Hello', privateScore: 3 });

    await link(page, 'Rules').click();
    await button(page, 'Add response rule').click();
    const rule = page.getByRole('group', { name: 'response rule 1' });
    await field(rule, 'Target').selectOption('body');
    await button(rule, 'jq').click();
    await fill(rule, { Value: '.response.body | | fromjson' });
    await shows(rule, /unexpected/i);
    t.match(await faultAt(page, 'Value'), /unexpected/i, 'a syntax error shows while typing');
    await fill(rule, { Value: '.response.body | fromjson | {headline: .title}' });
    await field(page, 'Call as').selectOption('product:pro');
    await button(page, 'Upstream reply').click();
    await fill(page, { 'Reply body': '{"title": "Made up"}' });
    const result = region(page, 'Result');
    await shows(result, /^\+.*"headline": ?"Made up"/);
    await shows(result, 'fixed: 2');
    t.same((await live()).json, { title: 'Hello', privateScore: 3 }, 'an unsaved rule is not live');
    t.equal(site.backend.seen.length, 2, 'the playground sends nothing');

    await link(page, 'Overview').click();
    await shows(region(page, 'Busiest APIs'), 'orders');
    await page.goBack();
    await save(page);
    t.same((await live()).json, { headline: 'Hello' }, 'the draft outlived leaving its page, and is now live');

    await button(page, 'Add request rule').click();
    const refusal = page.getByRole('group', { name: 'request rule 1' });
    await field(refusal, 'Action').selectOption('reject');
    await fill(refusal, { Status: '451', Condition: 'console.log("asked", request.method); request.query.debug' });
    await shows(result, 'asked GET');
    await button(page, 'Add error rule').click();
    const reshaping = page.getByRole('group', { name: 'error rule 1' });
    await field(reshaping, 'Target').selectOption('body');
    await button(reshaping, 'JavaScript').click();
    await fill(reshaping, { Value: '({ error: respnse.json.code })' });
    await shows(result, 'This may not do what you mean');
    await fill(reshaping, { Value: '({ error: response.json.code })' });
    await save(page);
    const refused = await site.call({ path: '/orders/7?debug=1', headers: bearer('acme') });
    t.same([refused.status, refused.json], [451, { error: 'rejected' }]);
    t.equal((await site.admin({ path: '/api/v1/apis/orders' })).json.rewriteLinks, true);

    await button(page, 'Unpublish').click();
    await shows(page.getByRole('dialog'), 'Affects acme, globex');
    await button(page.getByRole('dialog'), 'Unpublish').click();
    await button(page, 'Publish').waitFor();
    t.equal((await live()).status, 404);
  },
);
