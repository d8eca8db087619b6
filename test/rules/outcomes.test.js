import t from 'tap';
import { rule, runCases } from '../support/cases.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const body = (fields) => [rule('replace', 'body', fields)];
const dropEmail = body({ jq: '.response.json | del(.email?)' });
const shaped = body({ jq: '{error: .response.json.code}', contentType: 'application/json' });
const HTML = { 'content-type': 'text/html', 'retry-after': '5' };

await runCases(t, {
  'a status comes from an expression': {
    api: { response: [rule('replace', 'status', { js: 'response.json.ok ? 200 : 422' })] },
    answer: { body: '{"ok": false}' },
    check: (t, { got }) => t.strictSame([got.status, got.text], [422, '{"ok": false}']),
  },
  'a status of 204 sends no body': {
    api: { response: [rule('replace', 'status', { value: 204 })] },
    check: (t, { got }) => t.strictSame([got.status, got.text, got.headers['content-length']], [204, '', undefined]),
  },
  'what is no status fails the rule': {
    api: { response: [rule('replace', 'status', { js: '101' })] },
    check: (t, { got }) => t.equal(got.json.code, 'expression_failed'),
  },
  'a list gives several parameters, with every digit': {
    api: { request: [rule('replace', 'query', { name: 'id', multiple: true, jq: '.request.json' })] },
    send: { body: '[12345678901234567890, "a,]\\"", null, {"b": [1, 2]}]' },
    check: (t, { sent }) =>
      t.strictSame(new URL(sent.url, 'http://a').searchParams.getAll('id'), [
        '12345678901234567890',
        'a,]"',
        '{"b":[1,2]}',
      ]),
  },
  'a list is several cookies, but one other header': {
    api: { response: ['set-cookie', 'x-a'].map((name) => rule('replace', 'header', { name, js: '["a=1", "b=2"]' })) },
    check: (t, { got }) =>
      t.strictSame([got.lines('set-cookie'), got.lines('x-a')], [['a=1', 'b=2'], ['["a=1","b=2"]']]),
  },
  'a reply that is not JSON does not become null': {
    api: { response: dropEmail },
    answer: { headers: { 'content-type': 'text/csv' }, body: 'a,b' },
    check: (t, { got }) => t.strictSame([got.status, got.json.code], [500, 'expression_failed']),
  },
  'an outage page keeps its status and shows nothing': {
    api: { response: body({ js: 'JSON.parse(response.body).a' }) },
    answer: { status: 503, headers: HTML, body: '<p>at db.js</p>' },
    check: (t, { got }) =>
      t.strictSame([got.status, got.headers['retry-after'], got.json.code], [503, '5', 'upstream_error']),
  },
  'so does an empty one': {
    api: { response: body({ jq: '.response.json.items | map(.id)' }) },
    answer: { status: 429, headers: HTML, body: '' },
    check: (t, { got }) => t.strictSame([got.status, got.headers['retry-after']], [429, '5']),
  },
  'and one that a rule reads as XML': {
    api: { response: body({ jq: '.response.xml.r' }) },
    answer: { status: 503, headers: HTML, body: '<p>down' },
    check: (t, { got }) => t.strictSame([got.status, got.json.code], [503, 'upstream_error']),
  },
  'a request that is not a form is not forwarded as null': {
    api: { request: body({ js: 'request.form' }) },
    send: { json: { a: 1 } },
    check: (t, { got, sent }) =>
      t.strictSame([got.status, got.json.detail, sent], [400, 'The request body is not a form.', undefined]),
  },
  'a template escapes for a type that a rule may set': {
    api: {
      request: [
        ...body({ template: '<q>{{ request.query.q }}</q>' }),
        rule('default', 'header', { name: 'content-type', value: 'text/xml' }),
        rule('replace', 'header', { name: 'content-type', value: 'text/plain', when: 'request.query.plain' }),
      ],
    },
    send: { path: '/p?q=%3C%26', body: 'x' },
    check: (t, { sent }) => t.equal(sent.text, '<q>&lt;&amp;</q>'),
  },
  'a request that is not JSON is not forwarded': {
    api: { request: body({ js: '({...request.json, via: "weir"})' }) },
    send: { body: '{"amount": 5,}' },
    check: (t, { got, sent }) => t.strictSame([got.status, got.json.code, sent], [400, 'invalid_request', undefined]),
  },
  'nor is one that a condition stumbles on': {
    api: { request: [{ action: 'reject', when: 'request.json.model != "small"' }] },
    send: { body: '{"model": "large",}' },
    check: (t, { got, sent }) => t.strictSame([got.status, sent], [400, undefined]),
  },
  'errors take the shape of the API, even with no route': {
    api: {
      endpoints: [{ id: 'e', methods: ['POST'], path: '/p' }],
      errors: [...shaped, rule('replace', 'status', { when: 'response.status == 404', value: 410 })],
    },
    async check(t, { got, again }) {
      t.strictSame([got.status, got.headers.allow, got.json], [405, 'POST', { error: 'method_not_allowed' }]);
      t.equal((await again({ path: '/other' })).got.status, 410);
    },
  },
  "errors leave the upstream's own alone": {
    api: { errors: shaped },
    answer: { status: 500, body: '{"a": 1}' },
    check: (t, { got }) => t.equal(got.text, '{"a": 1}'),
  },
  'an error rule that fails leaves the problem document': {
    api: { auth: 'required', errors: body({ js: 'response.json.a.b' }) },
    check: (t, { got }) => t.strictSame([got.status, got.json.code], [401, 'unauthenticated']),
  },
});

t.test('what is refused or failed by the gateway costs nothing', async (t) => {
  const backend = await startBackend(t, ({ url }) => (url === '/csv' ? { body: 'a,b' } : { body: '{"n": 2}' }));
  const endpoints = ['chat', 'csv', 'admin'].map((id) => ({ id, path: `/${id}` }));
  const gateway = await startGateway(t, {
    apis: [{ id: 'a', basePath: '/a', upstream: backend.url, endpoints }],
    products: [
      {
        id: 'p',
        apis: ['a.chat', 'a.csv'],
        policy: 'two',
        request: [{ action: 'reject', when: 'request.query.model == "large"', status: 402, detail: 'Small only.' }],
        response: [{ ...dropEmail[0], endpoints: ['a.csv'] }],
        metrics: [{ label: 'calls' }, { label: 'n', usage: [{ quantity: 'response.json.n', fallback: 9 }] }],
      },
    ],
    policies: [{ id: 'two', limits: [{ requests: 2, per: '30d' }] }],
    clients: [tokenClient('c', { product: 'p' })],
  });
  const get = (path, headers) => gateway.call({ path, headers: { ...bearer('c'), ...headers } });
  t.equal((await get('/a/admin')).status, 403, 'an endpoint that is not granted');
  for (let i = 0; i < 3; i++)
    t.match((await get('/a/chat?model=large')).json, { status: 402, code: 'rejected', detail: 'Small only.' });
  t.equal(backend.seen.length, 0);
  t.equal((await get('/a/csv')).status, 500);
  t.equal((await get('/a/chat', { range: 'bytes=0-1' })).status, 200);
  t.equal(backend.last.headers.range, undefined, 'a cost that reads the reply gets all of it');
  await until(() => gateway.units('c', 'n'));
  t.strictSame([await gateway.units('c', 'calls'), await gateway.units('c', 'n')], [1, 2]);
});

t.test("a body past a parser's bounds cannot dodge its price", async (t) => {
  const backend = await startBackend(t);
  const quantities = { form: 'request.form.n', xml: 'request.xml.n', json: 'response.status && request.json.n' };
  const usage = Object.entries(quantities).map(([id, quantity]) => ({ endpoints: [id], quantity }));
  const gateway = await startGateway(t, {
    apis: Object.keys(quantities).map((id) => ({ id, basePath: `/${id}`, upstream: backend.url })),
    products: [{ id: 'p', apis: ['*'], metrics: [{ label: 'n', usage }] }],
    clients: [tokenClient('c', { product: 'p' })],
  });
  for (const [id, type, sound, excessive] of [
    ['form', 'application/x-www-form-urlencoded', 'n=5', `n=5${'&a'.repeat(20_000)}`],
    ['xml', 'text/xml', '<n>5</n>', '<!DOCTYPE n [<!ENTITY a "b">]><n>5</n>'],
    ['json', 'application/json', '{"n":5}', `{"n":5,"a":${'['.repeat(600)}${']'.repeat(600)}}`],
  ]) {
    const post = (text) =>
      gateway.call({ path: `/${id}`, headers: { ...bearer('c'), 'content-type': type }, body: text });
    t.strictSame([(await post(sound)).status, (await post(excessive)).status], [200, 400], id);
  }
  t.equal(backend.seen.length, 3);
});
