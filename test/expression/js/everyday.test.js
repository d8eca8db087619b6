import t from 'tap';
import { PROGRAMS, REPLY } from './everyday.js';
import { compiler, runCompiled, runReference, scopeOf } from './support.js';

process.env.TZ = 'UTC';
const js = compiler('js');
const body = JSON.stringify(REPLY, null, 2);

// Node 20 lacks these.
Map.groupBy ??= (items, keyOf) =>
  items.reduce((groups, item) => groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]), new Map());
Object.groupBy ??= (items, keyOf) => Object.fromEntries(Map.groupBy(items, keyOf));

t.test("everyday programs are compiled, and both tiers give Node's answer", async (t) => {
  for (const source of PROGRAMS) {
    const expected = JSON.stringify(new Function('doc', source)(JSON.parse(body)));
    const expression = js(`const doc = JSON.parse(response.body); ${source}`, 'json');
    const scope = scopeOf({ response: { body } });
    const reference = await runReference(expression, scope, { expressionMs: 60_000 }).catch(String);
    let compiled;
    try {
      compiled = runCompiled(expression, scope);
    } catch (error) {
      compiled = error.reason;
    }
    const { warnings } = expression;
    t.strictSame({ compiled, reference, warnings }, { compiled: expected, reference: expected, warnings: [] }, source);
  }
});
