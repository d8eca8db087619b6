// Lists that are written as they are made must give the bytes that building them first would give.
import t from 'tap';
import { Handover } from '#weir/expression/expression';
import { Listing } from '#weir/json/listing';
import { compiler, runCompiled, runReference, scopeOf, thrownBy } from '../expression/js/support.js';
import { POOL_STEPS } from '../expression/support.js';
import { CASES, generator } from './support.js';

const [js, jq] = [compiler('js'), compiler('jq')];
const { document, below } = generator();
const bodies = Array.from({ length: CASES || 60 }, () => `[${Array.from({ length: below(12) }, document)}]`);
const run = (expression, body) => runCompiled(expression, scopeOf({ response: { body } }), POOL_STEPS);

let listings = 0;
const { end } = Listing.prototype;
Listing.prototype.end = function () {
  listings++;
  return end.call(this);
};

const OBJECTS = `const objects = doc.filter((x) => x !== null);`;
const WIDE = Array.from({ length: 120 }, (_, i) => `member${i}: x.k${i % 4}`);
const LISTED = [
  'return objects.map((x) => ({ a: x.k0, é: x.k1, gone: x.absent, twice: x.k0, n: 1 / 3, id: x.id, "": x.é }))',
  'return { count: doc.length, items: objects.map((x, i) => ({ i, k: x.k2, deep: x.k1?.k0, text: typeof x, no: 0 / 0 })) }',
  'return JSON.stringify([doc.map((x) => x), doc.map(() => undefined)], null, 2)',
  'const items = objects.map(({ k0, k1 }) => ({ k0, k1, both: [k0, { k1 }] })); return { items, n: 1 }',
  'return objects.map((x, i) => { if (i % 3 === 0) return { first: x.k0 }; return i % 2 ? { b: x.k1 } : x.k2; })',
  'return objects.map((x) => ({ k0: x.k0, text: JSON.stringify(x), again: JSON.parse(JSON.stringify(x)), k1: x.k1 }))',
  'return objects.map((x) => ({ b: x.k0, 7: x.k1, 2: 0 }))',
  'return objects.map((x) => ({ "\x7f": x.k0, a: x["\x7f"] }))',
  'return objects.map((x) => { try { return { a: x.k0 }; } finally { if (x.k1) return 5; } })',
  'return objects.map((x) => { const y = { ...(x.k0 ? x : null), k1: 3 }; return { a: y.k1, b: x.k1, c: y.k0 }; })',
  'return objects.map((x) => ({ a: x.k0, b: (x = doc).length, c: x.k0 }))',
  'try { return doc.map((x) => ({ a: x.k0, b: x.k1.k1 })); } catch { return objects.map((x) => ({ c: x.k2 })); }',
  'return { ...doc[0]?.k0?.k9, items: doc[0]?.k0?.k9?.map((x) => x) ?? objects.map((x) => ({ k: x.k3 })) }',
  `return objects.map((x) => ({ ${WIDE} }))`,
];
const BUILT = [
  'const items = objects.map((x) => ({ a: x.k0 })); return { items, n: items.length }',
  'const items = objects.map((x) => ({ a: x.k0 })); return JSON.stringify(items, (k, v) => (k === "a" ? 1 : v))',
  'const shared = { n: 0 }; return doc.map(() => { shared.n++; return { shared }; })',
  'const day = new Date(0); return doc.map((_, i) => { day.setUTCDate(i + 1); return { day }; })',
  'const whole = { items: objects.map((x) => ({ a: x.k0 })) }; return whole.items.slice(1)',
];

t.test("JavaScript gives Node's answer", async (t) => {
  for (const source of [...LISTED, ...BUILT]) {
    const inNode = new Function('doc', OBJECTS + source);
    const expression = js(`const doc = JSON.parse(response.body); ${OBJECTS}${source}`, 'json');
    listings = 0;
    const wrong = bodies.filter((body) => run(expression, body) !== JSON.stringify(inNode(JSON.parse(body))));
    t.strictSame(wrong.slice(0, 1), [], source.slice(0, 130));
    t.equal(listings >= bodies.length, LISTED.includes(source), 'and is listed only where that cannot show');
  }
});

t.test('a URL that changes after it was listed is written as it ends', async (t) => {
  const source = `const url = new URL('https://a.example/');
    return response.json.map((n) => { url.searchParams.set('n', n); return { url }; })`;
  t.equal(run(js(source, 'body'), '[1,2]'), JSON.stringify(Array(2).fill({ url: 'https://a.example/?n=2' })));
});

const FILTERS = [
  'map(objects | {a: .k0, "é": .k1, gone: .absent, twice: .k0, n: (1 / 3), id, whole: .})',
  '{count: length, items: map({k: .k2?, type: type})}',
  '[.[] | if type == "object" then {k0, k1} elif type == "array" then length else empty end] | tojson',
  '{items: .} | .items |= map(objects | .k0 as $k | {k: $k, text: tojson, again: (tojson | fromjson), k1})',
  '{items: .} | .out.list = [.items[] | objects | {k0, none: (.k1 | strings), k2}]',
  '{items: .} | .items |= map(objects | {k0}) | .items | length',
  'map(objects | .k0 |= [.[]? | {v: .}] | {"\x7f": .k0, k1})',
];

t.test("jq gives real jq's answer", async (t) => {
  const whole = bodies.filter((body) => !/\\ud[8c]00/.test(body));
  t.ok(whole.length > 10);
  listings = 0;
  for (const source of FILTERS) {
    const expression = jq(`.response.body | fromjson | ${source}`, 'body');
    const wrong = [];
    for (const body of whole) {
      const expected = String(
        await runReference(expression, scopeOf({ response: { body } }), { expressionMs: 20_000 }),
      );
      if (run(expression, body) !== expected) wrong.push(body);
    }
    t.strictSame(wrong.slice(0, 1), [], source);
  }
  t.equal(listings, whole.length * (FILTERS.length - 1), 'all but the one that reads its list are listed');
});

t.test('a body that is first indexed in the middle of a list', async (t) => {
  const scope = () => scopeOf({ request: { body: '{"q": "é"}' }, response: { body: '[1, 2.5]' } });
  const expected = '[{"n":1,"q":"é"},{"n":2.5,"q":"é"}]';
  t.equal(runCompiled(js('response.json.map((n) => ({ n, q: request.json.q }))', 'body'), scope()), expected);
  const whole = jq('.request as $r | .response.json | map({n: ., r: $r})', 'body');
  t.strictSame(JSON.parse(runCompiled(whole, scope())), JSON.parse(await runReference(whole, scope())));
});

t.test('items larger than the room at hand, and the limit on depth', async (t) => {
  const items = Array.from({ length: 50 }, (_, i) => ({ k0: `${i}\x7f`.repeat(i * 90), k1: [i] }));
  const body = JSON.stringify(items, null, 1);
  t.ok(run(js('response.json.map((x) => ({ k0: x.k0, k1: x.k1 }))', 'body'), body) === JSON.stringify(items));
  t.ok(run(jq('.response.json | map({k0, k1})', 'body'), body) === JSON.stringify(items).replaceAll('\x7f', '\\u007f'));
  const nested = (jsonDepth) => js('[[response.json.map((x) => ({ a: x.a }))]]', 'body', { limits: { jsonDepth } });
  t.equal(run(nested(7), '[{"a":[1]}]'), '[[[{"a":[1]}]]]');
  t.type(
    thrownBy(() => run(nested(4), '[{"a":[1]}]')),
    Handover,
  );
});
