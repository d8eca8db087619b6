// Regular expressions on the compiled tier against Oniguruma. WEIR_FUZZ_CASES and WEIR_FUZZ_SEED make another run.
import fc from 'fast-check';
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { Handover } from '#weir/expression/expression';
import { FOLDS_ODDLY, UNSETTLED } from '#weir/expression/jq/compiled/builtins/pattern';
import { loadJq } from '#weir/expression/jq/reference';
import { compiler, POOL_STEPS, runCompiled, scopeOf } from '../as-text.js';

const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 250);
const SEED = Number(process.env.WEIR_FUZZ_SEED ?? 1);
const compile = compiler('jq');
const jq = await loadJq(DEFAULT_LIMITS);
const words = (text) => fc.constantFrom(...text.trim().split(/\s+/));
const joined = (part, maxLength) => fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(''));

t.setTimeout(0);

/** The answers of both tiers, or undefined if the compiled one has none. */
function answers(source, input) {
  const expression = compile(`.request.json | ${source}`, 'json');
  const scope = scopeOf({ request: { body: JSON.stringify(input) } });
  let compiled;
  try {
    compiled = runCompiled(expression, scope, POOL_STEPS);
  } catch (error) {
    if (error instanceof Handover) return undefined;
    throw error;
  }
  try {
    return [compiled, jq.run(expression, scope)];
  } catch (error) {
    return [compiled, error.message];
  }
}

const member = words(
  String.raw`a b s A é a-c A-Z 0-9 \d \w \W \s \S \D \n \] \- - . ^ _ [:alpha:] [:upper:] [:punct:] [ ] - \x{e9} \p{L} à-ü $ & \\`,
);
const repeat = fc.oneof(fc.constant(''), fc.constant(''), words('* + ? *? +? ?? {2} {1,2} {0,} {1,2}? {0} {,2} ++'));
const { pattern } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    {
      weight: 5,
      arbitrary: words(String.raw`a a b s B é 😀 1 . . \d \w \W \s \S \. \n - _ # } ] { \x41 \p{Lu} \P{L} \/`),
    },
    fc.constant(' '),
    fc.tuple(words('[ [^'), joined(member, 3)).map(([open, members]) => `${open}${members}]`),
    fc.tuple(words('( ( (?: (?<x> (?<y> (?= (?! (?<= (?<!'), tie('pattern')).map(([open, inner]) => `${open}${inner})`),
  ),
  pattern: joined(
    fc.oneof(
      { maxDepth: 2 },
      { weight: 5, arbitrary: fc.tuple(tie('atom'), repeat).map((parts) => parts.join('')) },
      words(String.raw`| | ^ $ \b \B \A \z \Z`),
    ),
    4,
  ),
}));
const text = fc.oneof(
  joined(fc.constantFrom(...'aaabbsssSAB1 \n._-[]^,'), 9),
  joined(fc.constantFrom(...'aabsA1 \néÉß٣日😀\u00a0\r'), 6),
);

t.test('generated patterns find the same matches', { timeout: 0 }, async (t) => {
  const inline = fc.constantFrom('', '', '', '', '(?i)', '(?m)', '(?s)', '(?x)');
  const flags = fc.constantFrom('', 'g', 'g', 'g', 'gi', 'gx', 'gn', 'gp', 'gs');
  const cases = fc.sample(fc.tuple(inline, pattern, flags, fc.array(text, { minLength: 4, maxLength: 4 })), {
    seed: SEED,
    numRuns: CASES,
  });
  const results = cases.flatMap(([start, body, letters, texts]) => {
    const regex = `${JSON.stringify(start + body)}; "${letters}"`;
    const both = answers(`map([match(${regex})], test(${regex}))`, texts);
    return both ? [{ regex, texts, both }] : [];
  });
  const faults = results.filter(({ both }) => both[0] !== both[1]).sort((a, b) => a.regex.length - b.regex.length);
  t.strictSame(faults.slice(0, 6), [], `${faults.length} differ`);
  t.ok(results.length > CASES * 0.3, `${results.length} were compiled`);
});

/** Every settled character but those of the two largest blocks, of which there are samples. */
function settledCharacters() {
  const isSampled = (code) => (code > 0x4e00 && code < 0xd7a3 && code % 97 !== 0) || (code >= 0xd800 && code < 0xe000);
  const codes = Array.from({ length: 0x1fb00 }, (_, code) => code).filter((code) => code > 0 && !isSampled(code));
  return codes.map((code) => String.fromCodePoint(code)).filter((character) => !UNSETTLED.test(character));
}

t.test('the engines agree on the classes of the characters that are not handed over', async (t) => {
  const characters = settledCharacters();
  const pieces = Array.from({ length: Math.ceil(characters.length / 100) }, (_, i) =>
    characters.slice(i * 100, i * 100 + 100).join(''),
  );
  const posix = ['alpha', 'alnum', 'upper', 'lower', 'digit', 'xdigit', 'space'].map((name) => `[[:${name}:]]`);
  for (const members of [...String.raw`\w [\w] \d \s \p{L} \p{Lu} \p{Ll} \p{N} \p{P}`.split(' '), ...posix]) {
    const [compiled, real] = answers(`map(scan(${JSON.stringify(`${members}+`)})) | add`, pieces).map(
      (json) => new Set(JSON.parse(json)),
    );
    const odd = characters.filter((character) => compiled.has(character) !== real.has(character));
    t.strictSame(
      odd.map((character) => character.codePointAt(0).toString(16)),
      [],
      members,
    );
  }
});

t.test('and on their cases', async (t) => {
  const pairs = settledCharacters()
    .map((character) => [
      character,
      character.toLowerCase() + character.toUpperCase() + character.toUpperCase().toLowerCase(),
    ])
    .filter(([character, cases]) => cases !== character.repeat(3) && character !== 'ß')
    .filter((pair) => !FOLDS_ODDLY.test(pair.join('')) && !UNSETTLED.test(pair.join('')));
  const [compiled, real] = answers('map(.[0] as $letter | .[1] | [scan($letter; "i")])', pairs).map(JSON.parse);
  t.strictSame(
    pairs.filter((_, i) => compiled[i].join() !== real[i].join()),
    [],
  );
  t.ok(pairs.length > 1000);
});
