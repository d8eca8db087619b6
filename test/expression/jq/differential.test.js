// The compiled tier against real jq, byte for byte. WEIR_FUZZ_CASES and WEIR_FUZZ_SEED make a longer or another run.
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { Handover } from '#weir/expression/expression';
import { loadJq, loadJqChecker } from '#weir/expression/jq/reference';
import { compiler, POOL_STEPS, runCompiled, scopeOf, thrownBy } from '../as-text.js';
import { generator } from './generator.js';

const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 1500);
const SEED = Number(process.env.WEIR_FUZZ_SEED ?? 1);
const compile = compiler('jq');

t.setTimeout(0);

t.test(`${CASES} generated programs give the same text on both tiers`, { timeout: 0 }, async (t) => {
  const [jq, check] = await Promise.all([loadJq(DEFAULT_LIMITS), loadJqChecker()]);
  const generate = generator(SEED);
  const faults = [];
  const outcomes = new Map();

  function outcomeOf(source, body) {
    const expression = compile(source, 'json');
    if (expression.slowBecause) return thrownBy(() => check(source)) ? 'invalid' : expression.slowBecause;
    const scope = scopeOf({
      request: { body, headers: { 'x-a': ['1', '2'], 10: 'x' }, auth: { user: { id: 7 }, other: 1 } },
      params: { id: '1' },
      env: { TOKEN: 't', OTHER: 'o' },
    });
    let compiled;
    try {
      compiled = runCompiled(expression, scope, POOL_STEPS);
    } catch (error) {
      if (error instanceof Handover) return error.reason;
      compiled = error.stack;
    }
    let real;
    try {
      // Real jq gets the whole scope, so a place missing from `reads` shows as a difference.
      real = jq.run({ ...expression, reads: [[], ['env']] }, scope);
    } catch (error) {
      // jq refuses a constant key that is not a string even where it is never reached, and so does a load.
      if (/as object key/.test(thrownBy(() => check(source))?.message)) return 'invalid';
      real = error.message;
    }
    if (compiled !== real) faults.push({ source, body, compiled, real });
    return compiled.includes('"failed"') ? 'caught an error' : 'gave a value';
  }

  for (let i = 0; i < CASES; i++) {
    const outcome = outcomeOf(generate.program(), generate.document());
    outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
  }
  for (const [outcome, count] of [...outcomes].sort((a, b) => b[1] - a[1])) t.comment(count, outcome);
  faults.sort((a, b) => a.source.length - b.source.length);
  t.strictSame(faults.slice(0, 10), [], `${faults.length} differ`);
  const share = (outcome) => outcomes.get(outcome) / CASES;
  t.ok(share('gave a value') + share('caught an error') > 0.9, 'the compiled tier answered nine in ten');
  t.ok(share('gave a value') > 0.55, 'and most of its answers were not errors');
});
