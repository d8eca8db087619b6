// Programs that go through a whole document, on documents with spaces, escapes, repeated keys and odd numbers.
import t from 'tap';
import { generator } from '../../json/support.js';
import { POOL_STEPS } from '../support.js';
import { compiler, runCompiled, scopeOf } from './support.js';

const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 150);
const js = compiler('js');

const WALK = `const isMap = (v) => v !== null && typeof v === 'object' && !Array.isArray(v);
  const each = (v, visit) => { if (v && typeof v === 'object') Object.values(v).forEach((x) => each(x, visit)); if (isMap(v)) visit(v); };
  const rebuilt = (v, f) => Array.isArray(v) ? v.map((x) => rebuilt(x, f)) : isMap(v) ? f(v) : v;`;

const PROGRAMS = [
  'each(doc, (o) => { delete o.k0; delete o.a; o.k2 = o.k1; o[7] = 1; }); return doc',
  'each(doc, (o) => { let n = 0; for (const k in o) if (n++ % 2) delete o[k]; o.k1 = n; }); return doc',
  'const copies = []; each(doc, (o) => copies.push({ ...o })); each(doc, (o) => { o.seen = true; }); return copies.slice(-3)',
  'const held = []; each(doc, (o) => held.push({ x: o.k1 })); each(held, (o) => { delete o.k0; }); return doc',
  'const drop = ({ k1, id, ...rest }) => ({ ...rest, k0: rebuilt(k1, drop), 1: id }); return rebuilt(doc, drop)',
  'const up = (o) => Object.fromEntries(Object.entries(o).filter(([, x]) => x).map(([k, x]) => [k + k, rebuilt(x, up)])); return rebuilt(doc, up)',
  'const kinds = []; each(doc, (o) => { for (const k of Object.keys(o)) kinds.push(k, typeof o[k], !o[k]); }); return kinds',
  'return JSON.stringify(doc, null, 3)',
];

t.test("the compiled tier gives Node's answer", async (t) => {
  const { document } = generator();
  const bodies = Array.from({ length: CASES }, document);
  for (const source of PROGRAMS) {
    const inNode = new Function('doc', WALK + source);
    const expression = js(`const doc = JSON.parse(response.body); ${WALK}${source}`, 'json');
    const wrong = bodies.filter(
      (body) =>
        runCompiled(expression, scopeOf({ response: { body } }), POOL_STEPS) !==
        JSON.stringify(inNode(JSON.parse(body))),
    );
    t.strictSame(wrong.slice(0, 1), [], source);
  }
});
