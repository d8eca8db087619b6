import t from 'tap';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { call, load, startBackend } from '../support/http.js';
import { must, rest } from './support.js';

const backend = await startBackend(t);
const gateway = await startGateway(t, null, { workers: 2 });
const send = rest(gateway);
const news = { id: 'news', basePath: '/news', upstream: backend.url };
const open = { ...news, auth: 'none' };
const statuses = (path, headers) => load(8, 4, () => gateway.call({ path, headers }));
const apply = (config) => must(send('PUT /config', { version: 1, ...config }));

t.beforeEach(() => apply({}));

t.test('an API starts as a draft, and is live on every worker as soon as it is published', async (t) => {
  const made = await send('POST /apis', open);
  t.match(made, { status: 201, headers: { location: '/api/v1/apis/news' }, json: { ...open, status: 'draft' } });
  t.same(await statuses('/news/x'), { 404: 8 });
  t.equal(
    (await must(send('PUT /apis/news', { ...open, name: 'News' }))).status,
    'draft',
    'replacing it does not publish it',
  );
  await must(send('POST /apis/news/publish'));
  t.same(await statuses('/news/x'), { 200: 8 });
  await must(send('PUT /apis/news', open));
  t.same(await statuses('/news/x'), { 200: 8 }, 'nor does it unpublish it');
  await must(send('POST /apis/news/unpublish'));
  t.same(await statuses('/news/x'), { 404: 8 });
  await apply({ apis: [open] });
  t.same(await statuses('/news/x'), { 200: 8 }, 'in a whole document, no status means published');
});

t.test('endpoints are resources of their API', async (t) => {
  await apply({ apis: [{ ...open, endpoints: [] }] });
  const made = await send('POST /apis/news/endpoints', { id: 'one', path: '/one' });
  t.match(made, { status: 201, headers: { location: '/api/v1/apis/news/endpoints/one' } });
  t.same(await statuses('/news/one'), { 200: 8 });
  await must(send('PATCH /apis/news/endpoints/one', { targetPath: '/uno' }));
  await gateway.call({ path: '/news/one' });
  t.equal(backend.last.url, '/uno');
  await must(send('POST /apis/news/endpoints/one/unpublish'));
  t.same(await statuses('/news/one'), { 404: 8 });
  t.same((await send('GET /apis/news/endpoints')).json, {
    endpoints: [{ id: 'one', status: 'draft', path: '/one', targetPath: '/uno' }],
    total: 1,
    next: null,
  });
  t.equal((await send('DELETE /apis/news/endpoints/one')).status, 204);
  t.same(await statuses('/news/anything'), { 404: 8 }, 'deleting the last one does not open every path');
});

t.test('a generated token is shown once, and a new one ends the old', async (t) => {
  await apply({ apis: [news] });
  const made = await must(
    send('POST /clients', { id: 'acme', apis: ['news'], profiles: [{ id: 'live', auth: { type: 'token' } }] }),
  );
  const first = { 'x-api-key': made.profiles[0].auth.token };
  t.same(await statuses('/news/x', first), { 200: 8 });
  t.same(Object.keys((await send('GET /clients/acme')).json.profiles[0].auth), ['type', 'tokenHash']);
  const { token } = await must(send('POST /clients/acme/profiles/live/token'));
  t.same(await statuses('/news/x', first), { 401: 8 });
  t.same(await statuses('/news/x', { 'x-api-key': token }), { 200: 8 });
  await must(send('DELETE /clients/acme'));
  t.same(await statuses('/news/x', { 'x-api-key': token }), { 401: 8 });
});

t.test('two clients cannot share a token, but may swap them', async (t) => {
  const [a, b] = [tokenClient('a', { apis: ['*'] }), tokenClient('b')];
  await apply({ apis: [news], clients: [a, b] });
  t.match((await send('POST /clients', { ...a, id: 'c' })).json, { status: 400, detail: /same token/ });
  await apply({
    apis: [news],
    clients: [
      { ...a, profiles: b.profiles },
      { ...b, profiles: a.profiles },
    ],
  });
  t.same(await statuses('/news/x', bearer('b')), { 200: 8 });
  t.same(await statuses('/news/x', bearer('a')), { 403: 8 });
  t.equal((await send('POST /clients', { ...b, id: 'c' })).status, 400);
});

t.test('concurrent edits conflict instead of overwriting', async (t) => {
  await apply({ products: [{ id: 'free' }, { id: 'paid' }] });
  const ifMatch = { 'if-match': (await send('GET /products/free')).headers.etag };
  const whole = { 'if-match': (await send('GET /config')).headers.etag };
  await must(send('PATCH /products/paid', { name: 'an edit of another resource is no conflict' }));
  const replies = await Promise.all(['a', 'b', 'c', 'd'].map((name) => send('PUT /products/free', { name }, ifMatch)));
  t.same(replies.map(({ status }) => status).sort(), [200, 412, 412, 412]);
  const winner = replies.find(({ status }) => status === 200);
  t.match(await send('GET /products/free'), { json: winner.json, headers: { etag: winner.headers.etag } });
  t.equal((await send('DELETE /products/free', undefined, ifMatch)).status, 412);
  t.equal((await send('PUT /config', { version: 1 }, whole)).status, 412);
  t.equal((await send('PUT /products/absent', {}, { 'if-match': '*' })).status, 412);
});

t.test('what is referenced cannot be deleted, and the refusal names its users', async (t) => {
  await apply({
    credentials: [{ id: 'key', type: 'apiKey', key: 'k' }],
    apis: [
      {
        ...news,
        upstream: { url: backend.url, credential: 'key' },
        policy: 'slow',
        endpoints: [{ id: 'e', path: '/e' }],
      },
    ],
    policies: [{ id: 'slow', limits: [{ requests: 1, per: '1m' }] }],
    products: [{ id: 'free', apis: ['news'], metrics: [{ label: 'calls', usage: [{ endpoints: ['news.e'] }] }] }],
    clients: [tokenClient('acme', { product: 'free', policy: 'slow', apis: ['news'] })],
  });
  for (const [path, usedBy] of Object.entries({
    'credentials/key': ['apis/news'],
    'policies/slow': ['apis/news', 'clients/acme'],
    'apis/news': ['products/free', 'clients/acme'],
    'apis/news/endpoints/e': ['products/free'],
    'products/free': ['clients/acme'],
  })) {
    t.hasStrict((await send(`DELETE /${path}`)).json, { status: 409, code: 'conflict', usedBy }, path);
  }
});

t.test('a change is checked against clients that it does not touch', async (t) => {
  const clients = [tokenClient('acme', { product: 'free', limits: { calls: 5 } })];
  await apply({ products: [{ id: 'free', metrics: [{ label: 'calls', limit: { units: 9, per: '1d' } }] }], clients });
  t.match((await send('PUT /products/free', {})).json, {
    status: 400,
    faults: [{ resource: 'clients/acme', field: 'limits.calls' }],
  });
  t.match((await send('PUT /config', { version: 1, clients })).json, {
    status: 400,
    faults: [{ field: 'clients[0].product' }],
  });
});

t.test('faults name their field from the root of what was sent, and nothing is stored', async (t) => {
  const { revision } = await apply({ apis: [news] });
  const request = [{ action: 'replace', target: 'header', name: 'x', js: '1 +' }];
  for (const [line, body, path] of [
    ['POST /apis', { id: 'other', basePath: '/o', upstream: backend.url, request }, ['request', 0, 'js']],
    ['POST /apis/news/endpoints', { id: 'e', path: '/e', request }, ['request', 0, 'js']],
    [
      'PUT /config',
      { version: 1, apis: [news], products: [{ id: 'a' }, { id: 'b', request }] },
      ['products', 1, 'request', 0, 'js'],
    ],
    ['PUT /config', { version: 1, products: [{ id: 'a' }, { id: 'a' }] }, ['products', 1, 'id']],
    ['POST /clients', { id: 'c', product: 'none' }, ['product']],
    ['POST /clients', { id: 'c', emial: 'a@example.com' }, ['emial']],
    ['POST /clients', { id: 'no good' }, ['id']],
    ['PUT /apis/news', { ...news, id: 'renamed' }, ['id']],
    ['POST /products', [], []],
    ['POST /products?dryRun=perhaps', { id: 'p' }, ['dryRun']],
    ['POST /products?dry_run=true', { id: 'p' }, ['dry_run']],
    [
      'POST /products',
      { id: 'p', request: [{ action: 'add', target: 'body', value: 2 ** 60 }] },
      ['request', 0, 'value'],
    ],
  ]) {
    const { json } = await send(line, body);
    t.same([json.status, json.faults?.[0].path], [400, path], `${line}: ${json.detail}`);
  }
  t.equal((await send('GET /me')).json.revision, revision);
});

t.test('a request that cannot be read gets a problem that does not quote it', async (t) => {
  const raw = (path, body, more) => gateway.admin({ path: `/api/v1${path}`, body, ...more });
  const broken = await raw('/credentials', '{"key": hunter2}');
  t.match(broken, { status: 400, headers: { 'content-type': 'application/problem+json' } });
  t.notMatch(broken.text, 'hunter2');
  t.match((await raw('/products', `${'['.repeat(9000)}${']'.repeat(9000)}`)).json, { status: 400, detail: /nested/ });
  t.equal((await raw('/products', Buffer.alloc(17 << 20, ' '))).json.code, 'body_too_large');
  t.equal((await raw('/products/%E0%A4%A')).status, 400);
  t.equal((await raw('/products/__proto__')).status, 404);
  t.equal((await raw('/nothing')).json.code, 'route_not_found');
  t.match(await raw('/config', undefined, { method: 'DELETE' }), { status: 405, headers: { allow: 'GET, PUT' } });
  t.equal((await raw('/products', '{"id": "plain"}')).status, 201, 'no Content-Type is needed');
  t.equal((await raw('/products', '{"id": "plain"}')).status, 409);
});

t.test('lists are paged by id and can be searched', async (t) => {
  const ids = Array.from({ length: 25 }, (_, i) => `c${(i * 7) % 25}`);
  await apply({ clients: ids.map((id) => ({ id, email: `${id}@${id === 'c3' ? 'Odd' : 'even'}.example` })) });
  const seen = [];
  for (let after = ''; after !== null; ) {
    const page = await must(send(`GET /clients?limit=10&after=${after}`));
    t.equal(page.total, 25);
    seen.push(...page.clients.map(({ id }) => id));
    after = page.next;
  }
  t.same(seen, ids.toSorted());
  t.match((await send('GET /clients?q=odd')).json, { total: 1, clients: [{ id: 'c3' }] });
  t.equal((await send('GET /clients?limit=0')).status, 400);
});

t.test('a dry run gives the diff and stores nothing; a revision keeps it and can be restored', async (t) => {
  const { revision } = await apply({ apis: [open] });
  const change = { kind: 'apis', id: 'news', change: 'updated', diff: /^-basePath: \/news\n\+basePath: \/stories$/m };
  t.match(await must(send('PATCH /apis/news?dryRun=true', { basePath: '/stories' })), { revision, changes: [change] });
  t.same(await statuses('/news/x'), { 200: 8 });

  await must(send('PATCH /apis/news', { basePath: '/stories' }));
  await must(send('POST /products', { id: 'later' }));
  t.match(await must(send(`GET /revisions/${revision + 1}`)), {
    actor: 'admin-token',
    action: 'apis.update',
    changes: [change],
  });
  t.match(await must(send('GET /revisions?limit=2')), {
    revisions: [{ revision: revision + 2 }, {}],
    next: revision + 1,
  });

  t.match(await must(send(`POST /revisions/${revision}/restore`)), { revision: revision + 3 });
  t.same(await must(send('GET /config')), { version: 1, apis: [open] });
  t.same(await statuses('/news/x'), { 200: 8 });
  t.equal((await send('POST /revisions/99999/restore')).status, 404);
  t.match(await apply({ apis: [open] }), { revision: revision + 3, changes: { length: 0 } }, 'no change, no revision');
});

t.test('health and metrics are open, and traffic is summed over the workers', async (t) => {
  await apply({ apis: [{ ...open, id: 'counted' }] });
  await statuses('/news/x');
  for (const path of ['/healthz', '/readyz']) t.equal((await call(gateway.adminPort, { path })).status, 200);
  t.match((await call(gateway.adminPort, { path: '/metrics' })).text, /^weir_requests_total\{.*api="counted".*\} 8$/m);
  const { apis, points, bounds } = await must(send('GET /traffic'));
  const counted = apis.find(({ api }) => api === 'counted');
  t.match(counted, { requests: { '2xx': 8, '4xx': 0 }, latency: { count: 8, buckets: { length: bounds.length } } });
  t.equal(counted.latency.buckets.at(-1), 8);
  t.ok(points.at(-1).requests['2xx'] >= 8);
});
