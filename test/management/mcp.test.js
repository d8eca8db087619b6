import t from 'tap';
import { startBackend, until } from '../support/http.js';
import { managementMcp, must, rest, startWithRoles } from './support.js';

const backend = await startBackend(t);
const { gateway, admin, tokenOf } = await startWithRoles(t);
const token = await tokenOf('modifier');
const { client, use } = await managementMcp(t, gateway, token);
const answering = (body) => ({
  nodes: [
    { id: 'start', type: 'http_trigger' },
    { id: 'end', type: 'response_node', body },
  ],
  edges: [{ from: 'start', to: 'end' }],
});

t.beforeEach(() => must(admin('PUT /config', { version: 1 })));

t.test('a collection is built, validated, published and changed', async (t) => {
  const { id: collectionId, ...made } = await use('create_collection', {
    name: 'Café Orders',
    basePath: '/orders',
    auth: 'none',
  });
  t.match({ collectionId, ...made }, { collectionId: 'cafe-orders', status: 'draft', active: false });
  t.match(await use('validate', { collectionId }), { status: 'invalid', errors: [/no published proxy/] });
  await use('update_collection', { collectionId, targetEndpoint: backend.url, description: 'Orders' });
  const { id: proxyId } = await use('create_proxy', { collectionId, name: 'List', path: '/all', method: 'get' });
  t.equal((await use('validate', { collectionId })).status, 'valid');
  t.equal((await gateway.call({ path: '/orders/all' })).status, 404);
  await use('toggle_collection_status', { collectionId, active: true });
  t.equal((await gateway.call({ path: '/orders/all' })).status, 200);

  await use('update_proxy', { proxyId, targetUrl: `${backend.url}/v2`, name: null });
  await gateway.call({ path: '/orders/all' });
  t.equal(backend.last.url, '/v2');
  const proxy = {
    id: 'list',
    collectionId,
    status: 'published',
    method: 'GET',
    methods: ['GET'],
    path: '/all',
    targetUrl: `${backend.url}/v2`,
  };
  t.same(await use('get_proxy', { proxyId }), proxy);
  t.same(await use('list_proxies', { collectionId }), [proxy]);
  t.match(await use('get_collection', { collectionId }), { description: 'Orders', active: true, proxies: [proxy] });
  t.match(await use('list_collections'), [{ id: collectionId, proxyCount: 1, targetEndpoint: backend.url }]);

  t.equal((await use('get_proxy_workflow', { proxyId })).workflow, null);
  const unfinished = { ...answering('x'), edges: [] };
  t.equal((await use('validate', { proxyId, workflow: unfinished })).status, 'invalid');
  await t.rejects(use('update_proxy_workflow', { proxyId, workflow: unfinished }), { status: 400 });
  await use('update_proxy_workflow', { proxyId, workflow: answering({ from: 'workflow', kept: null }) });
  t.same((await gateway.call({ path: '/orders/all' })).json, { from: 'workflow', kept: null });
  t.same((await use('get_proxy_workflow', { proxyId })).workflow, answering({ from: 'workflow', kept: null }));
  await use('update_proxy_workflow', { proxyId, workflow: null });
  t.same((await gateway.call({ path: '/orders/all' })).json, {});

  await use('delete_proxy', { proxyId });
  await use('delete_collection', { collectionId });
  t.same(await use('list_collections'), []);
});

t.test('made-up proxy ids are unique, and one that is not needs its collection', async (t) => {
  for (const id of ['a', 'b']) {
    await use('create_collection', { id, basePath: `/${id}`, targetEndpoint: backend.url });
    await use('create_proxy', { collectionId: id, name: 'Same', path: '/one' });
    await use('create_proxy', { collectionId: id, id: 'chosen', path: '/two' });
  }
  t.same(
    (await use('list_proxies')).map(({ id }) => id),
    ['same', 'chosen', 'same-2', 'chosen'],
  );
  await t.rejects(use('get_proxy', { proxyId: 'chosen' }), /give collectionId/);
  t.equal((await use('get_proxy', { proxyId: 'chosen', collectionId: 'b' })).collectionId, 'b');
});

t.test('an update replaces a field whole', async (t) => {
  await use('create_collection', { id: 'a', basePath: '/a', upstream: { urls: [backend.url], timeout: '5s' } });
  await use('create_proxy', { collectionId: 'a', id: 'p', path: '/p', requestSchema: { required: ['old'] } });
  const requestSchema = { properties: { note: { default: null } } };
  t.same((await use('update_proxy', { proxyId: 'p', requestSchema })).requestSchema, requestSchema);
  const { upstream } = await use('update_collection', { collectionId: 'a', targetEndpoint: `${backend.url}/v2` });
  t.same(upstream, { url: `${backend.url}/v2`, timeout: '5s' }, 'but a new address keeps the other settings');
});

t.test('a product is sold, explained, used and billed', async (t) => {
  await must(admin('POST /apis', { id: 'news', basePath: '/news', upstream: backend.url, status: 'published' }));
  await use('create_policy', { id: 'basic', limits: [{ requests: 100, per: '1m' }] });
  const metric = {
    label: 'calls',
    prepaid: true,
    price: { model: 'perUnit', currency: 'USD', unitPrice: '0.25' },
    usage: [{ quantity: 2 }],
  };
  await use('create_product', { id: 'paid', apis: ['news'], metrics: [metric] });
  t.equal((await use('update_product', { productId: 'paid', policy: 'basic' })).policy, 'basic');
  await use('create_client', { id: 'acme', product: 'paid', profiles: [{ id: 'live', auth: { type: 'token' } }] });
  const key = await use('rotate_client_token', { clientId: 'acme', profileId: 'live' });
  await use('top_up_client', { clientId: 'acme', metric: 'calls', units: 10, idempotencyKey: 'first' });

  t.same((await use('explain', { request: { path: '/news/x', client: 'acme' } })).usage, { calls: 2 });
  await must(gateway.call({ path: '/news/x', headers: { 'x-api-key': key.token } }));
  await until(async () => (await use('get_usage', { client: 'acme' })).length);
  t.same(await use('get_usage'), [{ client: 'acme', metric: 'calls', units: 2 }]);
  t.match(await use('get_standing', { clientId: 'acme' }), [{ balance: 8 }]);
  t.match(await use('get_statement', { clientId: 'acme' }), { totals: [{ rounded: '0.50' }] });
  await t.rejects(use('delete_policy', { policyId: 'basic' }), { status: 409, usedBy: ['products/paid'] });
});

t.test('every call leaves exactly one audit entry, under the name of its tool', async (t) => {
  const [{ id: before }] = (await must(admin('GET /audit?limit=1'))).entries;
  await use('list_products');
  await use('create_product', { id: 'free', apis: [] });
  await t.rejects(use('get_product', { productId: 'absent' }), { status: 404 });
  await t.rejects(client.callTool({ name: 'list_product' }), /did you mean "list_products"/);
  const entries = (await must(admin('GET /audit'))).entries.filter(({ id }) => id > before).reverse();
  t.same(
    entries.map(({ actor, via, action, target, outcome }) => [actor, via, action, target, outcome].join(' ')),
    [
      'the-modifier mcp list_products  ok',
      'the-modifier mcp create_product products/free ok',
      'the-modifier mcp get_product products/absent failed',
      'the-modifier mcp list_product  failed',
    ],
  );
  t.equal(entries[1].revision, (await must(admin('GET /me'))).revision);
});

t.test('plain curl works: any Accept, no notice, a session from elsewhere, JSON back', async (t) => {
  const post = (message, headers) => rest(gateway, token)('POST /mcp', message, { accept: '*/*', ...headers });
  const params = { protocolVersion: '2024-11-05', capabilities: {}, clientInfo: { name: 'ci', version: '1' } };
  t.match(await post({ jsonrpc: '2.0', id: 'a', method: 'initialize', params }), {
    headers: { 'mcp-session-id': /^\S+$/, 'content-type': /^application\/json/ },
    json: { id: 'a', result: { protocolVersion: '2024-11-05' } },
  });
  const list = { jsonrpc: '2.0', id: 'b', method: 'tools/call', params: { name: 'list_collections', arguments: {} } };
  t.equal((await post(list, { 'mcp-session-id': 'from-another-replica' })).json.result.content[0].text, '[]');
  t.equal((await post({ jsonrpc: '2.0', method: 'notifications/initialized' })).status, 202);
  t.equal(
    (await post([list, { jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 'b' } }])).status,
    200,
  );
  t.match((await post({ hello: true })).json, { error: { code: -32600 } });
});
