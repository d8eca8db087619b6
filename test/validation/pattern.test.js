import fc from 'fast-check';
import t from 'tap';
import { compilePattern, nativePattern } from '#weir/validation/pattern';

const atom = fc.constantFrom(
  ...[
    'a',
    'b',
    'é',
    '😀',
    '.',
    '-',
    '/',
    ' ',
    '\\.',
    '\\/',
    '\\s',
    '\\S',
    '\\d',
    '\\D',
    '\\w',
    '\\W',
    '\\n',
    '\\u00e9',
  ],
  ...[
    '[ab]',
    '[^a]',
    '[^]',
    '[\\s\\S]',
    '[^\\s]',
    '[\\s-]',
    '[\\S]',
    '[.]',
    '[[:a]',
    '[a\\]]',
    '[a-z]',
    '\\p{L}',
    '[]',
  ],
  ...['(a|b)', '(?:a.)', '(?<n>a)', '(a)\\1'],
);
const piece = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(atom, fc.constantFrom('', '', '*', '+', '?', '{2}', '{1,2}', '+?')) },
  fc.tuple(fc.constantFrom('^', '$', '|', '(?=a)', '(?!b)')),
);
const pattern = fc.array(piece, { minLength: 1, maxLength: 4 }).map((pieces) => pieces.flat().join(''));
const text = fc.string({ unit: fc.constantFrom(...'aab1é😀.-/:[] \n\r\v\u00a0\u2028'), maxLength: 5 });

t.test('a pattern matches what JavaScript would match', async (t) => {
  const agrees = fc.property(pattern, fc.array(text, { minLength: 10 }), (source, samples) => {
    fc.pre(source.split('(?<n>').length < 3);
    const [ours, native] = [compilePattern(source), nativePattern(source)];
    return samples.every((sample) => ours.test(sample) === native.test(sample));
  });
  t.doesNotThrow(() => fc.assert(agrees, { seed: 5, numRuns: 3000 }));
});

t.test('a pattern that would backtrack without end gives its answer', async (t) => {
  t.equal(compilePattern('^(a+)+$').test(`${'a'.repeat(5000)}!`), false);
  t.equal(compilePattern('^(\\w+\\s?)*$').test(`${'word '.repeat(5000)}!`), false);
  t.equal(compilePattern('^(?=(a+)+$)').test(`${'a'.repeat(100)}!`), false);
});

t.test('escapes that Unicode mode refuses are accepted', async (t) => {
  const pattern = compilePattern('^[a-z\\_]+\\-\\d$');
  t.same([pattern.test('a_b-1'), pattern.test('a b-1')], [true, false]);
});
