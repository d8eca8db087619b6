import t from 'tap';
import { bearer } from '../support/gateway.js';
import { until } from '../support/http.js';
import { startSite } from './site.js';

const site = await startSite(t, {
  edit: (config) =>
    config.clients[0].profiles.push({ id: 'second', auth: { type: 'token', token: 'private-second-token' } }),
});

t.test('a customer sees no draft, upstream, rule, secret or other client', async (t) => {
  const paths = [
    '/me',
    '/apis',
    '/apis/news/openapi.json',
    '/apis/files/openapi.json',
    '/usage',
    '/standing',
    '/statement',
  ];
  for (const path of paths) {
    const { status, text } = await site.portal('acme', path);
    t.equal(status, 200, path);
    t.notMatch(text, new RegExp(`private|globex|secret-of|tokenHash|${site.backend.url}`, 'i'), path);
  }
  const { apis } = (await site.portal('acme', '/apis')).json;
  t.same(apis.map(({ id }) => id).sort(), ['files', 'news', 'status']);
  t.same(
    apis.find(({ id }) => id === 'news').endpoints.map(({ id, responseSchema }) => [id, responseSchema]),
    [
      ['article', undefined],
      ['comment', { type: 'object' }],
    ],
  );
  for (const id of ['private-draft', 'private-nested', 'missing'])
    t.equal((await site.portal('acme', `/apis/${id}/openapi.json`)).status, 404, id);
});

t.test('the OpenAPI document describes the gateway side', async (t) => {
  const document = (await site.portal('acme', '/apis/news/openapi.json')).json;
  t.same(document.servers, [{ url: `http://127.0.0.1:${site.port}/news` }]);
  t.same(document.components.securitySchemes, { token: { type: 'http', scheme: 'bearer' } });
  t.same(Object.keys(document.paths), ['/articles/{id}', '/comments']);
  t.match(document.paths['/articles/{id}'].get.parameters, [
    { name: 'id', in: 'path', required: true },
    { name: 'lang', in: 'query', required: false },
  ]);
  const follow = ({ $ref }) =>
    $ref
      .split('/')
      .slice(1)
      .reduce((at, key) => at[key], document);
  const body = follow(document.paths['/comments'].post.requestBody.content['application/json'].schema);
  t.same(follow(body.properties.text), { type: 'string' }, "a schema's references to its own parts still resolve");
});

t.test('usage, standing and statement are its own', async (t) => {
  for (const client of ['acme', 'globex', 'globex', 'globex'])
    await site.call({ path: '/files/a', headers: bearer(client) });
  await until(async () => (await site.units('globex', 'calls')) === 3 && (await site.units('acme', 'calls')) === 1);
  t.same((await site.portal('acme', '/usage?metric=calls')).json.usage, [
    { client: 'acme', metric: 'calls', units: 1 },
  ]);
  t.match((await site.portal('acme', '/standing')).json, [
    { metric: 'calls', used: 1, limit: 100, adjustableUpTo: 500 },
  ]);
  t.match((await site.portal('acme', '/statement')).json, { client: 'acme', totals: [{ rounded: '0.25' }] });
  for (const path of ['/usage?client=globex', '/statement?client=globex'])
    t.equal((await site.portal('acme', path)).status, 400, path);
});

t.test('it can set its own limit, where allowed, up to max', async (t) => {
  const set = (metric, json) => site.portal('acme', `/limits/${metric}`, { method: 'PUT', json });
  for (const json of [
    { units: 501 },
    { units: -1 },
    { units: 1.5 },
    { units: '7' },
    {},
    { units: 7, client: 'globex' },
  ])
    t.equal((await set('calls', json)).status, 400, JSON.stringify(json));
  t.equal((await set('fixed', { units: 1 })).status, 403);
  t.equal((await set('__proto__', { units: 1 })).status, 404);
  t.equal((await set('calls', { units: 500 })).status, 200);
  const limitOf = async (id) => (await site.admin({ path: `/api/v1/clients/${id}/standing` })).json[0].limit;
  t.same([await limitOf('acme'), await limitOf('globex')], [500, 100]);
  const { entries } = (await site.admin({ path: '/api/v1/audit?via=portal&outcome=ok' })).json;
  t.match(entries, [{ actor: 'acme', action: 'portal.set_limit', target: 'clients/acme' }]);
});

t.test('rotating replaces the one token it signed in with', async (t) => {
  const { token } = (await site.portal('acme', '/token', { method: 'POST' })).json;
  const statuses = async (headers) => [
    (await site.call({ path: '/files/a', headers })).status,
    (await site.portal(null, '/me', { headers })).status,
  ];
  t.same(await statuses({ authorization: `Bearer ${token}` }), [200, 200]);
  t.same(await statuses(bearer('acme')), [401, 401]);
  t.same(await statuses({ authorization: 'Bearer private-second-token' }), [200, 200]);
  t.same(await statuses(bearer('globex')), [200, 200]);
  t.notMatch((await site.admin({ path: '/api/v1/audit' })).text + site.output(), token);
});

t.test('it cannot fill the store with changes', async (t) => {
  const statuses = [];
  for (let units = 1; units <= 21; units++)
    statuses.push((await site.portal('globex', '/limits/calls', { method: 'PUT', json: { units } })).status);
  t.same(statuses, [...Array(20).fill(200), 429]);
});
