import fc from 'fast-check';
import t from 'tap';
import { Handover } from '#weir/expression/expression';
import { regexOf, UnsupportedRegex } from '#weir/expression/regex/regex';

const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 800);
const SEED = Number(process.env.WEIR_FUZZ_SEED ?? 1);
const unlimited = () => ({ steps: Infinity });

const ATOMS = String.raw`a a a b b c K é 😀 . \d \w \W \s [ab] [^a] [^] [] [a-k] \p{L} \1 \2 \n (?:)`.split(' ');
const REPEATS = ['', '', '', '', '*', '+', '?', '*?', '+?', '??', '{2}', '{0,2}', '{1,3}?', '{2,}'];
const { choice: pattern } = fc.letrec((tie) => ({
  choice: fc.array(tie('sequence'), { minLength: 1, maxLength: 2 }).map((parts) => parts.join('|')),
  sequence: fc.array(tie('piece'), { maxLength: 3 }).map((pieces) => pieces.flat().join('')),
  piece: fc.oneof(
    { maxDepth: 3 },
    { weight: 6, arbitrary: fc.tuple(fc.constantFrom(...ATOMS), fc.constantFrom(...REPEATS)) },
    {
      weight: 3,
      arbitrary: fc.tuple(fc.constantFrom('(', '(?:'), tie('choice'), fc.constant(')'), fc.constantFrom(...REPEATS)),
    },
    fc.tuple(fc.constantFrom('(?=', '(?!', '(?<=', '(?<!'), tie('choice'), fc.constant(')')),
    fc.constantFrom('^', '$', '\\b', '\\B'),
  ),
}));
const flags = fc.subarray([...'imsuy']).map((letters) => letters.join(''));
const text = fc.string({ unit: fc.constantFrom(...'aaaabbckA1 \né😀\u212a'), maxLength: 7 });

const spansOf = (match) => match.indices.flatMap((span) => span ?? [-1, -1]);

function agrees(source, letters, samples) {
  let regex;
  try {
    regex = regexOf(source, letters);
  } catch (error) {
    fc.pre(!(error instanceof SyntaxError || error instanceof UnsupportedRegex));
    throw error;
  }
  const host = new RegExp(source, `${letters}dg`);
  return samples.every((sample) => {
    const expected = [...sample.matchAll(host)].map(spansOf);
    // The host strays from the language in starting a match between the halves of a character.
    if (host.unicode && expected.some(([start]) => /[\udc00-\udfff]/.test(sample[start] ?? ''))) return true;
    const found = regex.findAll(sample, unlimited());
    return JSON.stringify(found) === JSON.stringify(expected) && regex.test(sample, unlimited()) === found.length > 0;
  });
}

t.test('matches and groups are those that JavaScript finds', async (t) => {
  const property = fc.property(pattern, flags, fc.array(text, { minLength: 6 }), agrees);
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: CASES }));
});

t.test('and still are once backtracking has made it note the places tried', async (t) => {
  const property = fc.property(pattern, flags, fc.array(text, { minLength: 4 }), (source, letters, samples) =>
    agrees(
      `(?:z|z)+!|z+|${source}`,
      letters,
      samples.map((sample) => 'z'.repeat(11) + sample),
    ),
  );
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: CASES }));
});

t.test('work grows in proportion to the text, whatever the pattern', async (t) => {
  for (const [source, unit] of [
    ['(a+)+b', 'a'],
    ['a*a*a*b', 'a'],
    ['(a|aa)*b', 'a'],
    ['(a*)*b', 'a'],
    ['a.*b|a', 'a'],
    ['\\s+$x', ' '],
    ['^(\\w+\\s?)*!', 'word '],
    ['[\\w.+-]+@[\\w-]+\\.[a-z]{2,}', 'a@a'],
    ['\\d(?=\\d{4})', '1'],
  ]) {
    const [short, long] = [2000, 20_000].map((count) => {
      const budget = { steps: 1e9 };
      regexOf(source, '').findAll(unit.repeat(count), budget);
      return 1e9 - budget.steps;
    });
    t.ok(long < short * 12 && long < 20_000 * unit.length * 60, `${source}: ${short} steps, then ${long}`);
  }
});

t.test('a search that has no such bound ends with its budget', async (t) => {
  for (const source of ['(a+)+\\1b', '(?=(a+)+b)']) {
    t.throws(() => regexOf(source, '').test('a'.repeat(60), { steps: 100_000 }), new Handover(/more work/), source);
  }
});

t.test('what cannot be matched is refused when it is compiled', async (t) => {
  t.throws(() => regexOf('(', ''), SyntaxError);
  for (const source of ['((a{1,99}){99}){99}', '((?:){9999}){9999}', 'a'.repeat(5000)]) {
    t.throws(() => regexOf(source, ''), { what: /very large/ });
  }
  t.strictSame(regexOf('(?<year>\\d+)-(\\d+)', '').names, ['year', undefined]);
});
