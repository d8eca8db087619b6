import t from 'tap';
import { startSite } from '../portal/site.js';
import { bearer } from '../support/gateway.js';
import { button, field, fill, link, needsBrowser, openPage, region, save, shows, visit } from './browser.js';

t.test('build the version-branch recipe on the canvas', needsBrowser(), async (t) => {
  const site = await startSite(t);
  site.backend.answer = { body: '{"ord_id":"ORD-9182","ts_created":1741526400}' };
  const page = await openPage(t, site.consoleLink, { viewport: { width: 1360, height: 1100 } });
  const inspector = region(page, 'Inspector');
  const node = (id) => field(page, `Node ${id}`);
  async function add(type, values = {}) {
    await button(page.getByRole('group', { name: 'Add a node' }), type).click();
    await fill(inspector, values);
  }

  await link(page, 'APIs').waitFor();
  await visit(page, '/apis/news');
  await button(page, 'Add endpoint').click();
  await fill(page, { ID: 'order', Path: '/orders/{orderId}' });
  await button(page, 'Add').click();
  await link(page, 'Workflow').click();
  await button(page, 'Add a workflow').click();

  await add('HTTP request', { 'Node ID': 'upstream', URL: `${site.backend.url}/v3/{{trigger.params.orderId}}` });
  await add('Condition', { 'Node ID': 'check-version', Expression: `{{trigger.headers['X-API-Version']}} == "v2"` });
  await add('Set', {
    'Node ID': 'v2',
    Output:
      '{"orderId": "{{upstream.response.body.ord_id}}", "createdAt": "{{upstream.response.body.ts_created | toISO}}"}',
  });
  await add('Response');
  await node('check-version').click();
  await add('Set', { 'Node ID': 'v1', Output: '{"order_id": "{{upstream.response.body.ord_id}}"}' });
  await node('v1').locator('.source').dragTo(node('respond').locator('.target'));

  await button(page, 'Upstream reply').click();
  await fill(page, { 'Reply body': '{"ord_id": "SAMPLE", "ts_created": 0}' });
  await shows(inspector, '"order_id": "SAMPLE"');
  await button(page, 'Request').click();
  await fill(page, { 'Request headers': 'X-API-Version: v2' });
  await node('v2').press('Enter');
  await shows(inspector, '1970-01-01T00:00:00.000Z');

  await add('Code');
  await node('code').click();
  await page.keyboard.press('Delete');
  await node('code').waitFor({ state: 'detached' });
  await button(page, 'Undo').click();
  await node('code').waitFor();
  await page.keyboard.press('Control+Shift+Z');
  await node('code').waitFor({ state: 'detached' });

  await node('upstream').click();
  await add('HTTP request', { 'Node ID': 'second', URL: `${site.backend.url}/second` });
  await node('second').locator('.source').dragTo(node('check-version').locator('.target'));
  await button(page, 'Sent upstream').click();
  await shows(region(page, 'Result'), `GET ${site.backend.url}/second`);
  t.match(await region(page, 'Result').textContent(), '/v3/7', "both of a workflow's requests are shown");
  await button(inspector, 'Remove node').click();

  const essentials = {
    Forward: 'Timeout',
    Switch: 'Expression',
    JWT: 'Token',
    SQL: 'Query',
    MongoDB: 'Collection',
    Redis: 'Command',
    Kafka: 'Topic',
    Email: 'Subject',
  };
  for (const [type, label] of Object.entries(essentials)) {
    await add(type);
    t.ok(await field(inspector, label).isEditable(), `${type} has a form`);
    await button(inspector, 'Remove node').click();
  }
  await node('respond').dragTo(page.locator('.canvas'), { targetPosition: { x: 150, y: 560 }, steps: 4 });
  await save(page);

  const { workflow } = (await site.admin({ path: '/api/v1/apis/news/endpoints/order' })).json;
  t.same(
    workflow.edges.map((edge) => Object.values(edge).join(' ')),
    [
      'trigger upstream',
      'upstream check-version',
      'check-version v2 true',
      'v2 respond',
      'check-version v1 false',
      'v1 respond',
    ],
  );
  t.ok(
    workflow.nodes.every(({ position }) => position),
    'moving a node saves the layout',
  );
  const live = async (headers) =>
    (await site.call({ path: '/news/orders/9182', headers: { ...bearer('acme'), ...headers } })).json;
  t.same(await live({ 'x-api-version': 'v2' }), { orderId: 'ORD-9182', createdAt: '2025-03-09T13:20:00.000Z' });
  t.same(await live(), { order_id: 'ORD-9182' });
  t.equal(site.backend.last.url, '/v3/9182');
});
