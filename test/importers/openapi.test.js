import t from 'tap';
import { startBackend } from '../support/http.js';
import { startIssuer } from '../support/issuer.js';
import { convert, served, withToken } from './support.js';

const backend = await startBackend(t);
const json = (schema) => ({ content: { 'application/json': { schema } } });
const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const document = (paths, more) => ({ openapi: '3.1.0', servers: [{ url: backend.url }], paths, ...more });

const SHOP = `
openapi: 3.0.3
info: {title: Café shop, version: 1.0}
servers:
  - url: http://{host}/v1/
    variables: {host: {default: "${new URL(backend.url).host}"}}
  - url: https://staging.example.com
paths:
  /orders/{order id}:
    parameters:
      - {name: order id, in: path, required: true, schema: {type: integer, minimum: 1}}
      - {name: view, in: query, schema: {enum: [short]}}
    get:
      operationId: orders.get
      parameters:
        - $ref: '#/components/parameters/view'
        - {name: ids, in: query, explode: false, schema: {type: array, items: {type: integer}}}
        - {name: pipes, in: query, style: pipeDelimited, schema: {type: array, items: {type: integer}}}
        - {name: filter, in: query, required: true, schema: {type: object}}
        - {name: session, in: cookie, schema: {type: string}}
      responses:
        200: {description: OK, content: {application/json: {schema: {$ref: '#/components/schemas/Order'}}}}
    put:
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Order'}}}
    patch:
      requestBody:
        content: {application/merge-patch+json: {schema: {$ref: '#/components/schemas/Order'}}}
    post:
      requestBody:
        content: {application/json: {schema: {type: object}}, text/csv: {}}
  /reports/{name}.pdf: {get: {}}
  /reports/{name}.csv: {get: {}}
components:
  parameters:
    view: {name: view, in: query, schema: {$ref: '#/components/schemas/View'}}
  schemas:
    View: {type: string, enum: [short, long]}
    Order:
      type: object
      required: [id, total]
      properties:
        id: {type: integer, readOnly: true}
        total: {type: number, minimum: 0, exclusiveMinimum: true}
        note: {type: string, nullable: true}
        parent: {$ref: '#/components/schemas/Order'}
`;

t.test('OpenAPI 3.0: servers, parameters and schemas', async (t) => {
  const { api, notes, call, status } = await served(t, 'openapi', SHOP);
  t.hasStrict(api, { id: 'cafe-shop', basePath: '/v1', auth: 'none' });
  t.match(api.endpoints[0], { id: 'orders-get', responseSchema: { required: ['id', 'total'] } });
  for (const [path, expected] of [
    ['/orders/0', 400],
    ['/orders/x', 400],
    ['/orders/1?view=wide', 400],
    ['/orders/1?ids=1,x', 400],
    ['/nothing', 404],
    ['/reports/a.csv', 200],
    ['/orders/1?view=long&ids=1,2&pipes=1|2', 200],
  ]) {
    t.equal(await status(`/v1${path}`), expected, path);
  }
  t.match(backend.last.url, /^\/v1\/orders\/1\?view=long/);

  const path = '/v1/orders/1';
  t.equal(await status(path, { method: 'PUT', json: { total: 1, note: null, parent: { total: 2 } } }), 200);
  t.match((await call({ path, method: 'PUT', json: { total: 1, parent: { total: 0 } } })).json.detail, 'parent.total');
  t.strictSame([await status(path, { method: 'PUT' }), await status(path, { method: 'PATCH' })], [400, 200]);
  t.equal(await status(path, { body: 'a,b', headers: { 'content-type': 'text/csv' } }), 200);
  for (const named of [
    'servers[1]',
    'pipes',
    'filter',
    'session',
    'text/csv',
    '{name}.csv',
    'info.version',
    'is open',
  ]) {
    t.match(notes, named);
  }
});

t.test('Swagger 2', async (t) => {
  const parameters = [
    { name: 'limit', in: 'query', required: true, type: 'integer', maximum: 10 },
    { name: 'pet', in: 'body', required: true, schema: { $ref: '#/definitions/Pet' } },
  ];
  const { status, notes } = await served(t, 'openapi', {
    swagger: '2.0',
    host: new URL(backend.url).host,
    basePath: '/api',
    schemes: ['http'],
    security: [{ key: [] }],
    securityDefinitions: { key: { type: 'apiKey', in: 'header', name: 'X-Key' } },
    paths: { '/pets': { post: { security: [], parameters }, get: {} } },
    definitions: { Pet: { required: ['name'], properties: { name: { type: 'string', 'x-nullable': true } } } },
  });
  const post = (limit, pet) => status(`/api/pets?limit=${limit}`, { json: pet });
  t.strictSame([await post(11, { name: 'a' }), await post(1, {}), await post(1, { name: null })], [400, 400, 200]);
  t.equal(await status('/api/pets', { headers: { 'x-key': 'anything' } }), 401);
  t.match(notes, /securityDefinitions\.key: replaced by Weir's clients/);
});

t.test('OpenAPI 3.1 with OpenID Connect', async (t) => {
  const issuer = await startIssuer(t);
  const id = { type: 'openIdConnect', openIdConnectUrl: `${issuer.url}/.well-known/openid-configuration` };
  const needs = (...security) => ({ get: { security } });
  const paths = {
    '/any': { get: {} },
    '/optional': needs({}, { id: [] }),
    '/either': needs({ id: ['a'] }, { id: ['b'] }),
    '/both': needs({ id: ['a', 'b'] }),
    '/body': { post: { security: [], requestBody: { required: true, ...json({ ...ref('Pair'), maxItems: 2 }) } } },
  };
  const components = { securitySchemes: { id }, schemas: { Pair: { prefixItems: [{ type: ['string', 'null'] }] } } };
  const source = document(paths, { security: [{ id: [] }], components });
  const { status, notes } = await served(t, 'openapi', source, '--audience', 'weir');
  const as = async (path, claims) => status(path, withToken(await issuer.sign(claims)));
  t.strictSame([await status('/any'), await as('/any', { aud: 'other' }), await as('/any')], [401, 401, 200]);
  t.match(backend.last.headers.authorization, /^Bearer /);
  t.equal(await status('/optional'), 200);
  t.strictSame([await as('/either', { scope: 'c' }), await as('/either', { scope: 'b' })], [403, 200]);
  t.equal(await as('/both', { scope: 'a' }), 404);
  t.match(notes, /several scopes at once/);
  const post = (body) => status('/body', { json: body });
  t.strictSame([await post([null, 1]), await post([1]), await post(['a', 2, 3])], [200, 400, 400]);
});

t.test('a protected operation never comes out open', async (t) => {
  const securitySchemes = { key: { type: 'apiKey' }, oauth: { type: 'oauth2' } };
  const guarded = { get: { security: [{ oauth: [], key: [] }] } };
  const paths = {
    '/a/{x}.txt': { get: {} },
    '/a/{x}.key': guarded,
    '/b': guarded,
    '/c': { get: { security: [{ undeclared: [] }] } },
    '/misplaced': { security: [{ key: [] }], get: {} },
    '/d': { $ref: 'other.yaml' },
  };
  const { api } = await convert('openapi', document(paths, { components: { securitySchemes } }), {
    issuer: backend.url,
  });
  t.equal(api.auth, 'required', 'a token alone is not enough for them');
  t.strictSame(
    api.endpoints.map(({ status, anonymous }) => status ?? anonymous),
    ['draft', undefined, undefined, 'draft', 'draft'],
  );
});

t.test('a schema that cannot be used is left out and named', async (t) => {
  const loop = {};
  loop.items = loop;
  for (const [schema, note] of [
    [{ $ref: 'pet.yaml#/Pet' }, /another file/],
    [{ items: ref('Missing') }, /Missing is not in the file/],
    [ref('Self'), /leads back to itself/],
    [{ properties: { a: { required: true } } }, /not a JSON Schema/],
    [{ pattern: '(' }, /pattern/],
    [{ description: 'x'.repeat(300_000) }, /too large/],
    [loop, /contains itself/],
  ]) {
    const source = document(
      { '/a': { post: { requestBody: json(schema) } } },
      { components: { schemas: { Self: ref('Self') } } },
    );
    const { api, notes } = await convert('openapi', source);
    t.equal(api.endpoints[0].requestSchema, undefined);
    t.match(notes, note);
  }
});

t.test('the backend', async (t) => {
  const paths = { '/a': { get: {}, put: { servers: [{ url: 'https://uploads.example/u' }] } } };
  const relative = document(paths, { servers: [{ url: '/api/v3' }] });
  const unknown = await convert('openapi', relative);
  t.equal(unknown.api.status, 'draft');
  t.match(unknown.notes, '--upstream');
  const { api } = await convert('openapi', relative, { upstream: 'http://pets.internal' });
  t.strictSame([api.status, api.basePath, api.upstream], [undefined, '/api/v3', 'http://pets.internal/api/v3']);
  t.equal(api.endpoints[1].upstream, 'https://uploads.example/u');
});

t.test('a bound written in quotes is the number', async (t) => {
  const schemaFor = (bounds) => ({ properties: { maximum: { const: '7', ...bounds } } });
  const source = document({ '/a': { post: { requestBody: json(schemaFor({ maximum: '1000', minimum: '-0.5' })) } } });
  const { api } = await convert('openapi', source);
  t.strictSame(api.endpoints[0].requestSchema.properties, schemaFor({ maximum: 1000, minimum: -0.5 }).properties);
});
