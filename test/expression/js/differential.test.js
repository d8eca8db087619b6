// WEIR_FUZZ_CASES sets how many programs are tried, and WEIR_FUZZ_SEED the first seed.
import t from 'tap';
import { Body } from '#weir/body/body';
import { Handover } from '#weir/expression/expression';
import { HeaderView, Parsed } from '#weir/expression/scope';
import { packScope, unpackScope } from '#weir/expression/transfer';
import { generate } from './programs.js';
import { compiler, runCompiled, runReference, scopeOf } from './support.js';

const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 1000);
const FIRST = Number(process.env.WEIR_FUZZ_SEED ?? 1);
const js = compiler('js');

const scopeWith = (body) =>
  scopeOf({
    request: {
      query: 'q=caf%C3%A9+1&r=1&r=2&10=x&__proto__=p',
      headers: { 'x-a': '12', twice: ['a', 'é'], constructor: 'c' },
      auth: { sub: 's', roles: ['r', 'w'] },
      body: '[1, "😀"]',
    },
    response: { headers: { 'x-b': 'B b' }, body },
    params: { id: 'a/b' },
    env: { NAME: 'name' },
    nodes: {
      up: { status: 200, response: { headers: new HeaderView(['x-b', 'b']), body: new Parsed(new Body(body)) } },
    },
  });

function compiledResult(expression, scope) {
  try {
    return { result: runCompiled(expression, scope) };
  } catch (error) {
    if (error instanceof Handover) return undefined;
    throw error;
  }
}

/** QuickJS prints a few powers of two, such as 2 ** -24, with a digit more than it needs. */
const respelt = (result) =>
  typeof result === 'string' ? result.replace(/\d\.\d{16}e[+-]\d+/g, (number) => String(Number(number))) : result;

t.setTimeout(Math.max(120_000, CASES * 100));

t.test('the compiled tier answers as QuickJS does', async (t) => {
  const faults = [];
  let answered = 0;
  for (let seed = FIRST; seed < FIRST + CASES && faults.length < 10; seed++) {
    const { source, destination, body } = generate(seed);
    const expression = js(source, destination, { nodes: ['up'] });
    if (expression.slowBecause) faults.push({ seed, source, slowBecause: expression.slowBecause });
    // The compiled tier gets only what the program is said to read, and QuickJS everything.
    const scope = unpackScope(structuredClone(packScope(scopeWith(body), expression.reads)));
    const compiled = compiledResult(expression, scope);
    if (!compiled) continue;
    answered++;
    const everything = { ...expression, reads: [[]] };
    const expected = await runReference(everything, scopeWith(body), { expressionMs: 60_000 }).catch(String);
    const again = compiledResult(expression, scope);
    if (respelt(compiled.result) !== respelt(expected) || again?.result !== compiled.result) {
      faults.push({ seed, source, body, compiled: compiled.result, again: again?.result, expected });
    }
  }
  t.strictSame(faults, []);
  t.ok(answered > CASES * 0.7, `the compiled tier answered ${answered} of ${CASES}`);
});
