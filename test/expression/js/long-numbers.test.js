import t from 'tap';
import { compiler, evaluate, runCompiled, runReference, scopeOf } from './support.js';

const js = compiler('js');
const [A, B] = ['9007199254740993', '9007199254740992.5'];
const body = `{"a": ${A}, "b": ${B}, "list": [${A}, ${B}, ${A}], "price": 1.10, "text": "${A}"}`;
const scope = () => scopeOf({ response: { body } });
const slowly = (expression) => runReference(expression, scope(), { expressionMs: 60_000 });

t.test('a long number that is passed on keeps its digits, on both tiers', async (t) => {
  for (const [source, expected] of [
    ['o.a', A],
    ['({ x: o.b, y: [o.a], price: o.price, text: o.text })', `{"x":${B},"y":[${A}],"price":1.1,"text":"${A}"}`],
    ['JSON.parse(response.body).list.reverse().slice(1)', `[${B},${A}]`],
    ['JSON.stringify([o.a], null, 1)', `[\n ${A}\n]`],
    ['JSON.stringify([o.a], (k, v) => (typeof v === "number" ? v : [...v, 1]))', `[${A},1]`],
    ['JSON.parse(`[${o.text}]`, (k, v) => v)', `[${A}]`],
    [
      'let s = "#"; s += o.a; [s, "" + o.b, `${o.a}`, String(o.a), o.a.toString()].join(" ")',
      `#${A} ${B} ${A} ${A} ${A}`,
    ],
    ['[...new Set(o.list)]', `[${A},${B}]`],
    ['({ [o.a]: 1 })', `{"${A}":1}`],
    ['[o.a + 1, o.a * 1, -o.a, Math.max(o.a), Number(o.a)].map(Math.abs)', JSON.stringify(Array(5).fill(2 ** 53))],
    ['[typeof o.a, o.a === o.b, o.a == 2 ** 53, o.a instanceof Object]', '["number",true,true,false]'],
    ['[Number.isInteger(o.a), o.list.includes(2 ** 53), o.list.lastIndexOf(o.b)]', '[true,true,2]'],
    ['[o.a === Object(o.a), o.a.constructor === Number, Object.is(o.a, o.b)]', '[false,true,true]'],
    ['switch (o.a) { case o.list[0]: return "same" }', 'same'],
  ]) {
    const expression = js(`const o = response.json; ${source}`);
    t.strictSame([runCompiled(expression, scope()), await slowly(expression)], [expected, expected], source);
  }
});

t.test('and through what only QuickJS runs', async (t) => {
  for (const [source, expected] of [
    ['new Proxy(response.json.list, {})', `[${A},${B},${A}]`],
    ['class Id { constructor(n) { this.n = n } }; new Id(response.json.a)', `{"n":${A}}`],
    [
      'const { a = 1 + 1, b } = new Proxy(response.json, {})\n;[typeof(a), typeof none, a+b>0]',
      '["number","undefined",true]',
    ],
    [`try { return new Proxy(JSON.parse(atob("${btoa(`[${A}]`)}")), {}) } catch { for (;;); }`, `[${A}]`],
  ]) {
    t.strictSame(await evaluate(js(source), scope()), { tier: 'reference', result: expected }, source);
  }
});
