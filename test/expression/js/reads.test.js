import t from 'tap';
import { packScope, unpackScope } from '#weir/expression/transfer';
import { compiler, evaluate, scopeOf } from '../support.js';

const js = compiler('js');
const readsOf = (source) => js(source, 'text', { nodes: ['a-b'] }).reads.map((read) => read.join('.') || '*');

t.test('reads are as narrow as the text allows', async (t) => {
  for (const [source, ...expected] of [
    ['request.headers["x-a"] + request.query?.page', 'request.headers.x-a', 'request.query.page'],
    ['request[`method`].toLowerCase()', 'request.method'],
    ['request.headers[path.params.name]', 'request.headers', 'path.params.name'],
    ['request.headers.hasOwnProperty("a")', 'request.headers'],
    ['const { headers: { a }, method } = request; a + method', 'request.headers.a', 'request.method'],
    ['const r = request, h = r.headers; h.a', 'request.headers.a'],
    ['const { method, ...others } = request; others', 'request.method', 'request'],
    ['let r = request; r.method', 'request'],
    ['input["a-b"].output.id + env.KEY', 'nodes.a-b.output.id', 'env.KEY'],
    ['new Map(Object.entries(request.query)).size', 'request.query'],
    ['[1].map(response => response.body)'],
    ['{ const response = {}; response.body } response.status', 'response.status'],
    ['function f() { response.body; var response }'],
    ['({ request: 1 }).request + typeof process'],
    ['globalThis.count = (globalThis.count ?? 0) + 1'],
    ['class A { f() { return this.total } }'],
    ['reqest.body', 'reqest'],
    ['eval("1")', '*'],
    ['this["req" + "uest"]', '*'],
  ]) {
    t.strictSame(readsOf(source), expected, source);
  }
});

t.test('however a program reaches the body, it is there', async (t) => {
  for (const source of [
    'request["bo" + "dy"]',
    'globalThis.request.body',
    'const g = globalThis; g["request"].body',
    'globalThis.valueOf().request.body',
    'this.request.body',
    '(function () { return this })().request.body',
    'eval("request.body")',
    '(0, eval)("request.body")',
    'Function("return request.body")()',
    'with (request) return body',
    'const r = request; with ({}) return r.body',
    'request.valueOf().body',
    'const r = request; r.method; (() => r)().body',
    'let body; ({ body } = request); body',
    'const f = (a = request.body) => { var request; return a }; f()',
    'const { none = request } = request; none.body',
    'try { throw request } catch ({ body }) { body }',
  ]) {
    const expression = js(source);
    const scope = unpackScope(packScope(scopeOf({ request: { body: 'the body' } }), expression.reads));
    t.equal((await evaluate(expression, scope)).result, 'the body', source);
  }
});

t.test('a route that the text does not show fails, rather than seeing half a request', async (t) => {
  const expression = js('request.method; (() => {})["constr" + "uctor"]("return request.body")()');
  t.match((await evaluate(expression)).error.message, /ReferenceError/);
});
