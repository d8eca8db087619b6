import { execFileSync } from 'node:child_process';
import t from 'tap';
import { Body } from '#weir/body/body';
import { ExpressionError } from '#weir/expression/expression';
import { HeaderView, Parsed, QueryView } from '#weir/expression/scope';
import { packScope, unpackScope } from '#weir/expression/transfer';
import { bodyReads, unknownVariable } from '#weir/expression/variables';
import { memory } from '#weir/json/memory';
import { childEnv, ROOT } from '../support/gateway.js';
import { compiler, evaluate, runCompiled, runReference, scopeOf } from './support.js';

const [js, jq, template] = ['js', 'jq', 'template'].map(compiler);

const full = () =>
  scopeOf({
    request: {
      method: 'POST',
      port: 8443,
      query: 'a=1&r=x&r=y+z',
      headers: { one: 'é', two: ['1', '2'] },
      country: 'NL',
      auth: { sub: 's' },
      certificate: 'MIIB',
      body: '{"n": 1}',
    },
    rendered: {
      scheme: 'http',
      host: '::1',
      port: 80,
      path: '/v2',
      rawPath: '/v2',
      headers: { one: 'new' },
      body: 'text',
    },
    response: { status: 201, headers: { one: 'r' }, body: '[true]', events: ['{"t":1}', '[DONE]'] },
    params: { id: 'a/b' },
    env: { KEY: 'k', OTHER: 'o' },
  });

const VALUES = {
  'path.params.id': 'a/b',
  'request.method': 'POST',
  'request.scheme': 'https',
  'request.host': 'api.example.com',
  'request.port': 8443,
  'request.path': '/items',
  'request.url': 'https://api.example.com:8443/shop/items?a=1&r=x&r=y+z',
  'request.ip': '203.0.113.7',
  'request.remote_addr': '203.0.113.7',
  'request.country': 'NL',
  'request.body': '{"n": 1}',
  'request.json': { n: 1 },
  'request.headers.one': 'é',
  'request.headersAll': { one: ['é'], two: ['1', '2'] },
  'request.query.a': '1',
  'request.queryAll.r': ['x', 'y z'],
  'request.raw': { path: '/shop/items', query: 'a=1&r=x&r=y+z' },
  'request.auth.sub': 's',
  'request.certificate': 'MIIB',
  'renderedRequest.url': 'http://[::1]/v2',
  'renderedRequest.json': null,
  'request_transformed.body': 'text',
  'request_transformed.headers': { one: 'new' },
  'response.status': 201,
  'response.statusCode': 201,
  'response.latency': 0.25,
  'response.json': [true],
  'response.headersAll.one': ['r'],
  'response.events': [{ t: 1 }, '[DONE]'],
  context: {
    userId: 'u-1',
    username: 'acme',
    planId: 'free',
    planType: 'periodic',
    endpointCredits: 3,
    requestId: 'r-1',
  },
};

const crossed = (scope, reads) => unpackScope(structuredClone(packScope(scope, reads)));

t.test('every variable reads alike in each language, on each tier, and in the pool', async (t) => {
  for (const [name, value] of Object.entries(VALUES)) {
    const results = [];
    for (const expression of [js(name, 'json'), jq(`.${name}`, 'json'), template(`{{ ${name} }}`, 'json')]) {
      const scope = crossed(full(), expression.reads);
      results.push(runCompiled(expression, full()), await runReference(expression, scope, { expressionMs: 20_000 }));
    }
    t.strictSame(results, Array(6).fill(JSON.stringify(value)), name);
  }
});

t.test('a repeated field is an array, but in templates its first value', async (t) => {
  t.equal(
    runCompiled(js('[request.headers.two, request.query.r, request.headers.Two]'), full()),
    '[["1","2"],["x","y z"],null]',
  );
  t.equal(
    runCompiled(template('{{ [request.headers.Two, request.query.r, request.query.R] }}'), full()),
    '["1","x",null]',
  );
  t.equal(
    runCompiled(template('{{ request.headers["T" ~ "WO"] }} {{ request.query }}'), full()),
    '1 {"a":"1","r":"x"}',
  );
});

t.test('the results of workflow nodes', async (t) => {
  const nodes = {
    'a-b': {
      headers: new HeaderView(['x-v', '2']),
      query: new QueryView('q=1&q=2'),
      body: new Parsed(new Body('[9007199254740993]')),
    },
    text: [new Parsed(new Body('plain'))],
  };
  const run = (expression) => runCompiled(expression, crossed(scopeOf({ nodes }), expression.reads));
  const spec = { nodes: Object.keys(nodes) };
  t.equal(
    run(template('{{a-b.headers["X-V"]}} {{a-b.query.q}} {{a-b.body}} {{text[0]}}', 'text', spec)),
    '2 1 [9007199254740993] plain',
  );
  t.equal(
    run(js('input', 'text', spec)),
    '{"a-b":{"headers":{"x-v":"2"},"query":{"q":["1","2"]},"body":[9007199254740993]},"text":["plain"]}',
  );
});

t.test('only what is read crosses to the pool', async (t) => {
  const packed = packScope(full(), js('request.headers.two + env.KEY + response.json').reads);
  t.strictSame(packed.request.headers, ['two', '1', 'two', '2']);
  t.strictSame(packed.env, { KEY: 'k' });
  t.strictSame([packed.request.body, packed.request.auth, packed.request.certificate], [undefined, null, null]);
  t.strictSame([packed.rendered.body, packed.response.body, packed.response.events], [undefined, '[true]', undefined]);
});

t.test('a body is indexed once for all that read it, and never made a string', async (t) => {
  const scope = scopeOf({ response: {} });
  const body = new Body([Buffer.from('{"list":'), Buffer.from('[3,1,2]}')]);
  scope.response.body = body;
  const { indexer } = memory;
  let indexings = 0;
  memory.indexer = { ...indexer, index: (...places) => ++indexings && indexer.index(...places) };
  t.teardown(() => Object.assign(memory, { indexer }));
  const results = [
    js('JSON.parse(response.body).list'),
    js('response.json.list.sort()'),
    js('const o = JSON.parse(response.body); o.n = 1; JSON.stringify(o)', 'body'),
    jq('.response.body | fromjson | .list | tojson', 'body'),
    jq('.response.json.list[0]'),
    template('[{{ response.body }}, {{ response.json.list }}]', 'body'),
  ].map((expression) => String(runCompiled(expression, scope)));
  t.strictSame(results, [
    '[3,1,2]',
    '[1,2,3]',
    '{"list":[3,1,2],"n":1}',
    '[3,1,2]',
    '3',
    '[{"list":[3,1,2]}, [3,1,2]]',
  ]);
  t.equal(indexings, 1);
  t.equal(body.hasText, false);
});

t.test('what a program modifies is seen by no other', async (t) => {
  const scope = full();
  const read = js('[request.json, request.auth, path.params, env.KEY, response.events]');
  const before = runCompiled(read, scope);
  const modify = js(
    'request.json.n = 2; delete request.auth.sub; path.params.id = 0; env.KEY = 0; response.events[0].t++; request.json.n',
  );
  t.equal(runCompiled(modify, scope), '2');
  t.equal(runCompiled(read, scope), before);
  t.throws(() => runCompiled(js('JSON.parse(request.body).n = 3; null.fails'), scope));
  t.equal(runCompiled(read, scope), before, 'even if it then hands over');
});

t.test('JSON is an error past the limit on depth', async (t) => {
  const nested = (depth) => scopeOf({ request: { body: '['.repeat(depth) + ']'.repeat(depth) } });
  for (const expression of [
    js('JSON.parse(request.body).length'),
    js('request.json.length'),
    template('{{ len(request.json) }}'),
  ]) {
    t.equal((await evaluate(expression, nested(512))).result, '1');
    t.equal(await runReference(expression, nested(512), { expressionMs: 20_000 }), '1');
    const { error } = await evaluate(expression, nested(513));
    t.type(error, ExpressionError);
    t.match(error.message, /more than 512 levels/);
  }
  t.equal((await evaluate(js('request.body.length'), nested(513))).result, '1026', 'but only if it is parsed');
});

t.test('what a check at load can tell', async (t) => {
  t.equal(unknownVariable(['request', 'json', 'anything']), undefined);
  t.equal(unknownVariable([]), undefined);
  t.match(unknownVariable(['request', 'heders', 'a']), /request\.heders.*did you mean "headers"/);
  t.match(unknownVariable(['respons']), /did you mean "response"/);
  t.match(unknownVariable(['request', 'headers', 'X-A']), /lower case/);
  const bodies = (source) =>
    Object.entries(bodyReads(js(source).reads)).flatMap(([name, isRead]) => (isRead ? [name] : []));
  t.strictSame(bodies('request.headers.body + response.status'), []);
  t.strictSame(bodies('request.json.a + request_transformed.body'), ['request', 'rendered']);
  t.strictSame(bodies('response'), ['response', 'events']);
});

t.test('compiling loads no reference engine', async (t) => {
  const script = `
    for (const name of ['instantiate', 'compile', 'Memory']) WebAssembly[name] = () => { throw new Error(name); };
    const { compile } = await import('#weir/expression/compile');
    const { DEFAULT_LIMITS } = await import('#weir/config/limits');
    for (const [language, source] of [['js', 'new Proxy({}, {})'], ['jq', 'tostream']]) {
      console.log(typeof compile({ language, source, destination: 'text' }, DEFAULT_LIMITS).slowBecause);
    }`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, env: childEnv() });
  t.equal(String(output), 'string\nstring\n');
});
