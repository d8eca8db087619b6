// One table, run on both tiers.
import t from 'tap';
import { Body } from '#weir/body/body';
import { CompileError, ExpressionError, Handover } from '#weir/expression/expression';
import { Parsed } from '#weir/expression/scope';
import { compiler, evaluate, runCompiled, runReference, scopeOf, thrownBy } from './support.js';

const js = compiler('js');
const order = { ref: 'A-7', lines: [{ sku: 'P', qty: 2, cents: 4999 }], ts: 1741526400, zone: 'us-west-2a' };
const scope = () =>
  scopeOf({
    request: { query: 'page=101', headers: { 'content-type': 'application/json', 'x-a': ['1', '2'] }, body: [1, 2, 3] },
    response: { headers: { 'x-seconds': '12' }, body: { content: 'x'.repeat(300), id: 7 } },
    params: { MODEL: 'large' },
    nodes: { upstream: { response: { body: new Parsed(new Body(JSON.stringify(order))) } } },
  });

const CASES = [
  ['request.headers["content-type"] == "application/json"', 'true'],
  ['request.query["page"] > 100', 'true'],
  ['request.body.length > 1000', 'false'],
  ['request.remote_addr', '203.0.113.7'],
  ['response.statusCode == 200', 'true'],
  ['response.headers["x-seconds"]', '12'],
  ['path.params.MODEL == "large" ? 2 : 1', '2'],
  ['JSON.parse(request.body).length', '3'],
  ['request.headers["x-a"].join("+")', '1+2'],
  [
    'const a = JSON.parse(response.body); a.content = a.content.substring(0, 2); JSON.stringify(a)',
    '{"content":"xx","id":7}',
  ],
  [
    `const raw = input.upstream.response.body;
     return {
       items: (raw.lines || []).map(item => ({ sku: item.sku, quantity: item.qty, price: item.cents / 100 })),
       at: new Date(raw.ts * 1000).toISOString(),
       region: raw.zone?.split('-').slice(0, 2).join('-') ?? null
       // nothing else
     };`,
    '{"items":[{"sku":"P","quantity":2,"price":49.99}],"at":"2025-03-09T13:20:00.000Z","region":"us-west"}',
  ],
  ['{a: 1}', '{"a":1}'],
  ['/* first */ {a: 1, b: `${2}`}; // last', '{"a":1,"b":"2"}'],
  ['const a = 1; {a}', '{"a":1}'],
  ['{a: 1, b: 2}.b', '2'],
  ['{ const a = 1; a + 1 }', '2'],
  ['"only a string"', 'only a string'],
  ['if (request.query.none) return "early"; "late"', 'late'],
  ['if (request.query.page) "some"; else "none"', 'some'],
  ['let n = 1\nn += 1\nn // two', '2'],
  ['switch (response.status) { case 200: "ok"; break; default: "other" }', 'ok'],
  ['try { JSON.parse(request.body)[0] } catch { 0 }', '1'],
  ['function twice(n) { return n * 2 } twice(twice(1))', '4'],
  ['const JSON = { parse: 1 }; const request = 2; JSON.parse + request', '3'],
  ['request.headers.added = "yes"; request.headers.added', 'yes'],
  [
    'const a = JSON.parse(request.body), b = JSON.parse(request.body); a.pop(); [a, b, request.json]',
    '[[1,2],[1,2,3],[1,2,3]]',
  ],
  ['"\\ud800" + "\0" + "\udc00😀"', '\ud800\0\udc00😀'],
  ['new Date(0).getHours()', '0'],
  ['new Map([[1, 2]]).get(1)', '2'],
  ['function f(n) { return n ? n * f(n - 1) : 1 } f(4)', '24'],
  ['[/(a+)+$/.test("aa"), /(?<=a)b/.test("ab")]', '[true,true]'],
  ['total = Math.log10(100); total', '2'],
  ['const f = () => k; const k = 1; f()', '1'],
  ['try { JSON.parse("{") } catch (error) { error.name }', 'SyntaxError'],
  ['[JSON.parse(request.body) === JSON.parse(request.body), request.json === request.json]', '[false,true]'],
  ['"" + [1, [2]]', '1,2'],
  ['request.headers.absent', undefined],
  ['const a = 1', undefined],
];

for (const [source, expected] of CASES) {
  t.test(JSON.stringify(source).slice(0, 70), async (t) => {
    const expression = js(source, 'text', { nodes: ['upstream'] });
    t.equal(runCompiled(expression, scope()), expected, 'compiled');
    t.equal(await runReference(expression, scope()), expected, 'QuickJS');
  });
}

t.test('each destination has its own form of result', async (t) => {
  const sources = ['"a"', 'null', 'undefined', '0', '[]'];
  const expected = {
    text: ['a', undefined, undefined, '0', '[]'],
    json: ['"a"', 'null', undefined, '0', '[]'],
    condition: [true, false, false, false, true],
    body: ['a', 'null', 'failed', '0', '[]'],
  };
  for (const [destination, results] of Object.entries(expected)) {
    const expressions = sources.map((source) => js(source, destination));
    const either = await Promise.all(expressions.map((expression) => evaluate(expression)));
    t.strictSame(
      either.map(({ result, error }) => (error ? 'failed' : result)),
      results,
      destination,
    );
    const reference = expressions.map((expression) => runReference(expression).catch(() => 'failed'));
    t.strictSame(await Promise.all(reference), results, `${destination} on QuickJS`);
  }
});

t.test('what is not compiled says why, and still runs', async (t) => {
  for (const [source, why, expected] of [
    ['new WeakMap().has({})', /new WeakMap/, 'false'],
    ['[...(function* () { yield 1 })()]', /generator/, '[1]'],
    ['/(a)\\1/i.test("aA")', /backreference/, 'true'],
    ['({ n: 1, f() { return this.n } }).f()', /this/, '1'],
    ['2n ** 64n', /BigInt/, '18446744073709551616'],
    ['Math.hypot(3, 4)', /Math\.hypot/, '5'],
    ['((a, f = () => a) => { var a = 2; return f() })(1)', /name of a parameter/, '1'],
    ['escape = 3; escape', /global escape/, '3'],
    ['class A { b = 1 }; new A()', /class declaration/, '{"b":1}'],
    ['const k = [].map(() => k); k', /k before its declaration/, '[]'],
  ]) {
    const expression = js(source);
    t.match(expression.slowBecause, why);
    t.strictSame(await evaluate(expression), { tier: 'reference', result: expected }, source);
  }
});

t.test('a doubt at run time is answered by QuickJS', async (t) => {
  for (const [source, expected] of [
    ['try { JSON.parse("[1") } catch (error) { error.message.length > 0 }', 'true'],
    ['"" + { toString: () => "own" }', 'own'],
    ['({ toJSON: () => 1 })', '1'],
    ['const f = n => (n ? f(n - 1) + 1 : 0); f(300)', '300'],
    ['new Date("March 9, 2025").toISOString()', '2025-03-09T00:00:00.000Z'],
    ['const a = []; a[2] = 1; a', '[null,null,1]'],
    ['typeof request.json.map', 'function'],
  ]) {
    const expression = js(source);
    t.equal(expression.slowBecause, undefined);
    t.strictSame(await evaluate(expression, scope()), { tier: 'reference', result: expected }, source);
  }
});

t.test('errors', async (t) => {
  for (const source of [
    'response.statusCode',
    'request.none.deeper',
    'const a = 1; a = 2',
    'a; let a',
    'throw null',
    '(async () => 1)()',
  ]) {
    const { error } = await evaluate(js(source));
    t.type(error, ExpressionError, source);
    t.notMatch(error.message, /memory/);
  }
  for (const [source, offset] of [
    ['1 +', 3],
    ['const a = 1;\nlet a', 17],
    ['}); 1; (function () {', 0],
    ['import "fs"', 0],
  ]) {
    const error = thrownBy(() => js(source));
    t.type(error, CompileError, source);
    t.equal(error.offset, offset);
  }
  t.type(
    thrownBy(() => js('['.repeat(50_000))),
    CompileError,
  );
});

t.test('a 128 KB body is reshaped within the inline budget, and a 1 MB one is left to the pool', async (t) => {
  const item = (id) => ({
    id,
    name: `Product ${id}`,
    cents: 4999,
    tags: ['a', 'b'],
    note: 'lorem ipsum dolor sit amet',
  });
  const bodyOf = (count) =>
    scopeOf({
      response: { body: { content: 'x'.repeat(300), items: Array.from({ length: count }, (_, i) => item(i)) } },
    });
  t.ok(bodyOf(1350).response.body.text.length > 128_000);
  for (const source of [
    'const a = JSON.parse(response.body); a.content = a.content.substring(0, 120); JSON.stringify(a)',
    'JSON.parse(response.body).items.map(x => ({ id: x.id, title: x.name, price: x.cents / 100 }))',
  ]) {
    const expression = js(source, 'body');
    t.equal(
      runCompiled(expression, bodyOf(1350)),
      await runReference(expression, bodyOf(1350), { expressionMs: 20_000 }),
    );
    t.type(
      thrownBy(() => runCompiled(expression, bodyOf(11_000))),
      Handover,
    );
    t.equal((await evaluate(expression, bodyOf(11_000))).tier, 'compiled');
  }
});
