// The call log, from a call on the gateway's port to an answer on the admin port.
import t from 'tap';
import { managementMcp } from '../management/support.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';

const backend = await startBackend(t, { body: '{"rows":3}' });
const broken = { action: 'replace', target: 'body', js: 'JSON.parse(request.query.q)' };
const config = {
  apis: [
    { id: 'news', basePath: '/news', upstream: backend.url, endpoints: [{ id: 'article', path: '/{id}' }] },
    { id: 'broken', basePath: '/broken', upstream: backend.url, response: [broken] },
  ],
  products: [
    {
      id: 'small',
      apis: ['*'],
      metrics: [
        { label: 'calls', limit: { units: 1, per: '30d' }, usage: [{ endpoints: ['news'] }] },
        { label: 'rows', usage: [{ quantity: 'response.json.rows' }] },
      ],
    },
  ],
  clients: [tokenClient('acme', { product: 'small' })],
};

const calls = async (gateway, query = '') => (await gateway.admin({ path: `/api/v1/calls?${query}` })).json.calls;
const article = { path: '/news/7?q=private', headers: { ...bearer('acme'), 'x-note': 'private' }, body: 'private' };

t.test('calls and refusals are found with their charge and reason', async (t) => {
  const gateway = await startGateway(t, config);
  const requestId = (await gateway.call({ ...article, method: 'POST' })).headers['x-request-id'];
  await gateway.call({ ...article, method: 'PUT' });
  await gateway.call({ path: '/broken?q=private', headers: bearer('acme') });
  await gateway.call({ path: '/nowhere' });
  const all = await until(async () => (await calls(gateway)).length === 4 && calls(gateway));
  t.match(all, [
    { status: 404, code: 'route_not_found', client: null, api: null, path: '/nowhere' },
    { status: 500, code: 'expression_failed', reason: /api broken: response\[0\]/ },
    { status: 429, code: 'quota_exceeded', reason: /used up/, client: 'acme' },
    { status: 200, code: null, reason: null, requestId, endpoint: 'article', method: 'POST', path: /^\/news\/7$/ },
  ]);
  t.strictSame(
    all.map(({ charges }) => charges),
    [{}, {}, {}, { calls: 1, rows: 3 }],
  );
  t.notMatch(JSON.stringify(all), /private|secret-of/);
  t.same(await calls(gateway, `requestId=${requestId}`), [all[3]]);
  t.same(await calls(gateway, 'client=acme&status=errors&api=news'), [all[2]]);
  t.same(await calls(gateway, 'to=2020-01-01'), []);
  for (const query of ['status=teapot', 'after=7', 'limit=0', 'from=yesterday'])
    t.match(await gateway.admin({ path: `/api/v1/calls?${query}` }), { status: 400, text: query.split('=')[0] });

  const { client } = await managementMcp(t, gateway);
  const { content } = await client.callTool({ name: 'list_calls', arguments: { status: 429 } });
  t.same(JSON.parse(content[0].text).calls, [all[2]]);

  await gateway.call({ path: '/last' });
  t.equal(await gateway.stop(), 0);
  const again = await startGateway(t, config, { dataDir: gateway.dataDir, args: ['--call-log', 'errors'] });
  t.equal((await calls(again))[0].path, '/last', 'SIGTERM loses no entry');
  await again.call({ path: '/_weir/usage', headers: bearer('acme') });
  await again.call({ path: '/refused' });
  await until(async () => (await calls(again))[0].path === '/refused');
  t.equal((await calls(again)).length, 6, '--call-log errors keeps only those');
});

t.test('a caller who proves itself and is then refused is named', async (t) => {
  const [profile] = tokenClient('acme').profiles;
  const clients = [{ id: 'acme', product: 'small', profiles: [{ ...profile, status: 'inactive' }] }];
  const gateway = await startGateway(t, { ...config, clients });
  await gateway.call({ path: '/news/7', headers: bearer('acme') });
  t.match(await until(async () => (await calls(gateway))[0]), { status: 403, client: 'acme' });
});

t.test("one host finds another's calls", needsPostgres(), async (t) => {
  const { url } = await startPostgres(t);
  const options = { args: ['--store', url], env: { WEIR_MASTER_KEY: 'a'.repeat(64) } };
  const [one, other] = await Promise.all([startGateway(t, config, options), startGateway(t, config, options)]);
  await one.call({ path: '/news/7', headers: { ...bearer('acme'), 'x-request-id': 'order-17' } });
  t.match(await until(async () => (await calls(other, 'requestId=order-17'))[0]), { charges: { calls: 1, rows: 3 } });
});

t.test("a reason names a field only if the endpoint's schema does", async (t) => {
  const body = '{"people":{"private@example.com":{"age":-1}}}';
  const { url: upstream } = await startBackend(t, { body });
  const person = { properties: { age: { minimum: 0 } } };
  const schema = { properties: { people: { additionalProperties: person } }, additionalProperties: false };
  const endpoints = [
    { id: 'in', path: '/in', requestSchema: schema },
    { id: 'out', path: '/out', responseSchema: schema, responseValidation: 'enforce' },
  ];
  const gateway = await startGateway(t, { apis: [{ id: 'a', basePath: '/a', upstream, auth: 'none', endpoints }] });
  const { detail } = (await gateway.call({ path: '/a/in', body })).json;
  t.equal(detail, 'The request body.people.private@example.com.age must be >= 0.', 'its sender is told all');
  await gateway.call({ path: '/a/in', json: { 5550123: 1 } });
  await gateway.call({ path: '/a/out' });
  const all = await until(async () => (await calls(gateway)).length === 3 && calls(gateway));
  t.strictSame(all.map(({ reason }) => reason).sort(), [
    'The request body.* is not allowed.',
    'The request body.people.*.age must be >= 0.',
    'body.people.*.age must be >= 0',
  ]);
});

t.test('a reason names the rule and the kind of error, and quotes nothing', async (t) => {
  const stream = await startBackend(t, { headers: { 'content-type': 'text/event-stream' }, body: 'data: private\n\n' });
  const header = (value) => ({ request: [{ action: 'add', target: 'header', name: 'x', ...value }] });
  const nodes = [
    { id: 'in', type: 'http_trigger' },
    { id: 'code', type: 'code_node', code: 'throw new Error(request.query.q)' },
    { id: 'out', type: 'response_node' },
  ];
  const edges = [
    { from: 'in', to: 'code' },
    { from: 'code', to: 'out' },
  ];
  const cases = [
    [header({ js: 'throw new RangeError(request.query.q)' }), 'api a0: request[0] add header x: RangeError'],
    [header({ js: 'throw request.query.q + "Error"' }), 'api a1: request[0] add header x: an exception'],
    [header({ jq: 'error(.request.query.q)' }), 'api a2: request[0] add header x: a jq error'],
    [header({ template: '{{ 1 / 0 }}' }), /^api a3: request\[0\] add header x: .*division by zero$/],
    [
      { response: [{ action: 'replace', target: 'event', js: 'null[event.data].a; throw event.data' }] },
      'api a4: response[0] replace event: TypeError',
    ],
    [{ endpoints: [{ id: 'e', path: '/', workflow: { nodes, edges } }] }, 'node "code": The workflow failed.'],
  ];
  const apis = cases.map(([api], i) => ({
    id: `a${i}`,
    basePath: `/a${i}`,
    upstream: stream.url,
    auth: 'none',
    ...api,
  }));
  const gateway = await startGateway(t, { apis });
  for (const { basePath } of apis) await gateway.call({ path: `${basePath}?q=private` }).catch(() => {});
  const all = await until(async () => (await calls(gateway)).length === cases.length && calls(gateway));
  for (const [i, [, reason]] of cases.entries()) t.match(all.find(({ api }) => api === `a${i}`).reason, reason);
  t.notMatch(JSON.stringify(all), /private/);
  t.ok(await until(() => gateway.output().includes('RangeError: private')), "the process's log has the words");
});
