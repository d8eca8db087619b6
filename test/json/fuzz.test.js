// The indexer, the values and the writer against JSON.parse and JSON.stringify. WEIR_FUZZ_CASES=1000000 runs more.
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { ifJson } from '#weir/json/error';
import { Key } from '#weir/json/key';
import { parseJson } from '#weir/json/parse';
import { open } from '#weir/json/slot';
import { isObject, toPlain } from '#weir/json/value';
import { stringifyJson } from '#weir/json/write';
import { asJs, asWritten, CASES, generator, JS, read } from './support.js';

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {}
}

function faultIn(text) {
  const expected = parsed(text);
  const slot = ifJson(() => read(text, JS));
  if ((slot === undefined) !== (expected === undefined)) return 'is accepted by only one';
  if (slot === undefined) return undefined;
  if (!isDeepStrictEqual(toPlain(slot), expected)) return 'is read differently';
  const copied = asJs(read(text, JS));
  // A mutation can lengthen a number, whose digits are then kept.
  if (JSON.stringify(JSON.parse(copied)) !== JSON.stringify(expected)) return 'changes when it is copied';
  if (!/[\d.]{16}/.test(copied) && copied !== JSON.stringify(expected)) return 'is spelt differently';
  if (asJs(open(read(text, JS))) !== copied) return 'changes when it is opened';
  if (asWritten(read(text)) !== stringifyJson(parseJson(text, 512))) return 'is copied unlike its exact value';
}

t.test('documents and their mutations', async (t) => {
  const { document, mutated } = generator();
  const faults = [];
  let [text, valid] = ['', 0];
  const cases = CASES || 6000;
  for (let i = 0; i < cases && faults.length < 3; i++) {
    if (i % 5 === 0) text = document();
    const input = i % 5 === 0 ? text : mutated(text);
    const fault = faultIn(input);
    if (fault) faults.push(`${JSON.stringify(input)} ${fault}`);
    valid += Number(parsed(input) !== undefined);
  }
  t.strictSame(faults, []);
  t.ok(valid > cases / 4 && valid < cases * 0.8, `${valid} of ${cases} were valid`);
});

t.test('edits, copies and aliases behave as on plain objects', async (t) => {
  const { document, below, pick } = generator();
  const names = ['k0', 'k1', 'k2', 'k70', 'a', 'é', '1', '0', '\x7f', '\n', 'new'];
  const keys = new Map(names.map((name) => [name, new Key(name)]));
  const faults = [];
  for (let i = 0; i < (CASES / 10 || 1000) && faults.length < 3; i++) {
    const text = `{"k0":${document()},"k1":${document()}}`;
    const pairs = [[open(read(text, { ...JS, mutable: true })), JSON.parse(text)]];
    for (let step = below(10) ? below(25) : 300; step > 0; step--) {
      const [object, plain] = pick(pairs);
      const name = below(4) ? pick(names) : `k${below(80)}`;
      const key = (below(2) && keys.get(name)) || name;
      const action = below(7);
      if (object.has(key) !== Object.hasOwn(plain, name)) faults.push(`${text} has ${name}`);
      if (action === 0) {
        object.delete(key);
        delete plain[name];
      } else if (action === 1) {
        plain[name] = pick([step / 4, -step, 'é"', 'plain', undefined, null, '\ud800', 1e21, 'y'.repeat(60)]);
        object.set(key, plain[name]);
      } else if (action === 2) pairs.push([object.copy(), { ...plain }]);
      else if (action === 3) {
        object.set('moved', object.peek(key));
        plain.moved = plain[name];
      } else if (action === 4) {
        object.indexKeysFirst();
        if (!isDeepStrictEqual(object.keys(), Object.keys(plain))) faults.push(`${text} lists ${object.keys()}`);
      } else if (isObject(object.get(key))) pairs.push([object.get(key), plain[name]]);
      else if (Array.isArray(plain[name])) for (const list of [object.get(key), plain[name]]) list.push(step);
    }
    for (const [object, plain] of pairs.slice(0, 4)) {
      if (object.size !== Object.keys(plain).length || asJs(object) !== JSON.stringify(plain)) faults.push(text);
    }
  }
  t.strictSame(faults, []);
});
