import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { loadEngines } from '#weir/expression/engines';
import { ExpressionError, Handover } from '#weir/expression/expression';
import { isInherited } from '#weir/expression/js/compiled/members';
import { compiler, evaluate, runCompiled, runReference, scopeOf, thrownBy } from './support.js';

process.env.TZ = 'Asia/Tokyo';
const js = compiler('js');

t.test('the compiled tier never holds a prototype, a constructor or a method', async (t) => {
  const names = await runReference(
    js('[Object, Array, String, Number, Boolean, Date].flatMap(type => Object.getOwnPropertyNames(type.prototype))'),
  );
  t.strictSame(
    JSON.parse(names).filter((name) => !isInherited(name)),
    [],
    'it knows every name that QuickJS inherits',
  );
  for (const receiver of ['({})', '[]', '""', '(1)', 'true', 'new Date(0)', 'request.headers', 'request']) {
    for (const access of ['.constructor', '.__proto__', '["to" + "String"]', '[["constructor"]]']) {
      t.type(
        thrownBy(() => runCompiled(js(`typeof ${receiver}${access}`))),
        Handover,
        receiver + access,
      );
    }
  }
  t.type(
    thrownBy(() => runCompiled(js('const { constructor } = {}; typeof constructor'))),
    Handover,
  );
});

t.test('__proto__ in data is an ordinary key', async (t) => {
  const body = '{"__proto__":{"admin":true}}';
  const run = (source) => evaluate(js(source), scopeOf({ request: { body } }));
  for (const source of [
    '({...request.json})',
    'Object.fromEntries(Object.entries(request.json))',
    '({["__proto__"]: {admin: true}})',
  ]) {
    t.strictSame(await run(source), { tier: 'compiled', result: body }, source);
  }
  for (const source of [
    'const a = {}; a.__proto__.admin = true',
    'Object.assign({}, request.json).admin',
    'const a = {}; a["__proto__"] = {}',
  ]) {
    t.equal((await run(source)).tier, 'reference', source);
  }
  t.equal({}.admin, undefined);
});

t.test('work and memory on the compiled tier end with the budget', async (t) => {
  const long = '"a".repeat(20000)';
  for (const source of [
    'while (true) {}',
    'const a = [1]; for (const x of a) a.push(x)',
    'let s = "ab"; for (let i = 0; i < 28; i++) s += s; 1',
    'let a = [1]; for (let i = 0; i < 60; i++) a = [a, a]; a',
    'let a = []; for (let i = 0; i < 60; i++) a = [a, a]; a.flat(100)',
    'let a = [1]; for (let i = 0; i < 60; i++) a = [...a, ...a]; 1',
    'let a = [1]; for (let i = 0; i < 60; i++) a = a.concat(a); 1',
    'const a = {}; a.a = a; a',
    '"a".repeat(1e8)',
    '"a".padEnd(1e8)',
    `${long}.split("").join(${long})`,
    `${long}.replaceAll("a", ${long})`,
    `${long}.replace(/a/g, "$&".repeat(1000))`,
    `${long}.lastIndexOf("a".repeat(9000) + "b")`,
    `/(a*)*\\1b/.test(${long})`,
    `/(?=${'a?'.repeat(40)}b)/.test("a".repeat(40))`,
    'const f = () => f(); f()',
    'const f = () => { try { f() } catch {} finally { f() } }; f()',
    'for (;;) try { for (;;); } catch {} finally { continue }',
    'const s = new Set([0]); for (const n of s) s.add(n + 1)',
    'const m = new Map([[0, 0]]); m.forEach((_, n) => m.set(n + 1, 0))',
    'const a = [1]; Array.from(a, x => a.push(x))',
    'let a = []; for (let i = 0; i < 60; i++) a = [a, a]; `${a}`',
    'let a = []; for (let i = 0; i < 60; i++) a = [a, a]; JSON.stringify(a, (k, v) => v)',
    'Array(1e8).fill(0)',
    'Array.from({ length: 1e8 })',
    'const o = {}; for (let i = 0; ; i++) o[i * 1000] = 1',
    'const p = new URLSearchParams(); for (;;) p.append("a", "b")',
    'for (let i = 0; i < 100; i++) new RegExp("\\\\p{L}" + i, "u")',
    'for (let i = 0; i < 100; i++) i.toLocaleString("en", { i })',
    `const f0 = () => 1; ${Array.from({ length: 50 }, (_, i) => `const f${i + 1} = () => f${i}() + f${i}();`).join('')} f50()`,
  ]) {
    const expression = js(source);
    t.equal(expression.slowBecause, undefined);
    t.type(
      thrownBy(() => runCompiled(expression)),
      Handover,
      source.slice(0, 70),
    );
  }
  const budget = { steps: 1000 };
  js('[1, 2, 3].map(x => x * 2)').run(scopeOf(), budget);
  t.ok(budget.steps > 900 && budget.steps < 1000, 'what is spent leaves the shared budget');
  const hungry = js('"a".repeat(4e6).length', 'text', { limits: { expressionBytes: 1 << 20 } });
  t.type(
    thrownBy(() => runCompiled(hungry, scopeOf(), Infinity)),
    Handover,
    'the memory limit caps any budget',
  );
});

t.test('QuickJS has no host objects, and keeps nothing between calls', async (t) => {
  const probe = js(
    '[typeof process, typeof require, typeof fetch, typeof setTimeout, typeof tooDeep, typeof scope, typeof input].join()',
  );
  t.match(await runReference(probe), /^(undefined,){6}undefined$/);
  const leave = js(
    'globalThis.left = (globalThis.left ?? 0) + 1; Array.prototype.left ??= 0; [left, ++Array.prototype.left]',
  );
  t.strictSame([await runReference(leave), await runReference(leave)], ['[1,1]', '[1,1]']);
  t.equal(await runReference(js('JSON.stringify = () => 1; Object.prototype.toJSON = () => 2; "intact"')), 'intact');
});

t.test("QuickJS keeps UTC whatever the host's zone", async (t) => {
  t.equal(
    await runReference(js('[new Date(0).getHours(), new Date(1970, 0, 1).getTime(), Date.parse("1970-01-01T00:00")]')),
    '[0,0,0]',
  );
  t.equal(new Date(0).getTimezoneOffset(), -540, 'and the host keeps its own');
});

t.test('QuickJS stops at its limits, and the thread goes on', async (t) => {
  const quick = { expressionMs: 100 };
  const small = { expressionMs: 60_000, expressionBytes: 16 << 20 };
  for (const [source, limits, message] of [
    ['for (;;) try { for (;;); } catch {}', quick, /more than 100 ms/],
    ['/(a+)+$/.test("a".repeat(60) + "b")', quick, /more than 100 ms/],
    ['({ toJSON() { for (;;); } })', quick, /more than 100 ms/],
    ['const a = []; for (;;) a.push(new ArrayBuffer(1e6))', small, /memory/],
    ['const a = []; for (;;) a.push({})', small, /memory/],
    ['function f() { f() } f()', small, /stack/],
    ['eval("(".repeat(1e5))', small, /stack/],
  ]) {
    const error = await runReference(js(source), scopeOf(), limits).catch((error) => error);
    t.type(error, ExpressionError, source);
    t.match(error.message, message);
    t.equal(await runReference(js('1 + 1'), scopeOf(), { ...limits, expressionMs: small.expressionMs }), '2');
  }
});

t.test('an engine that has run out of memory is replaced', async (t) => {
  const limits = { ...DEFAULT_LIMITS, expressionMs: 60_000, expressionBytes: 8 << 20 };
  const engines = await loadEngines(limits, ['js']);
  t.throws(() => engines.run(js('new ArrayBuffer(1e8)'), scopeOf()), /memory/);
  t.equal(engines.broken, true);
  t.equal((await loadEngines(limits, ['js'])).broken, false);
});

t.test('an error does not quote the environment', async (t) => {
  const { error } = await evaluate(js('JSON.parse(env.KEY)'), scopeOf({ env: { KEY: 'hunter2' } }));
  t.match(error.message, /^SyntaxError/);
  t.notMatch(error.message, /hunter/);
});
