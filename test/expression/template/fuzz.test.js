// WEIR_FUZZ_CASES sets how many templates are tried, and WEIR_FUZZ_SEED the seed.
import fc from 'fast-check';
import t from 'tap';
import { CompileError, ExpressionError, Handover } from '#weir/expression/expression';
import { FUNCTIONS } from '#weir/expression/template/functions/table';
import { compiler, runCompiled, scopeOf } from '../as-text.js';

const OPTIONS = { numRuns: Number(process.env.WEIR_FUZZ_CASES ?? 3000), seed: Number(process.env.WEIR_FUZZ_SEED ?? 1) };
const template = compiler('template');
const words = (text) => fc.constantFrom(...text.trim().split(/\s+/));

const value =
  words(String.raw`null true 0 -1 2 1.50 1e999 1e-999999999999 9007199254740993 1e9 "" "a" "12" "😀\ud800" "md5" "Y-m-d\\"
  "\u007f" "__proto__" [] {} [1,"a",[null]] {"__proto__":1,"2":{"\u007f":"1"}} request.json request.body request.path request.headers
  request path.params.rest a-b.output response.json`);
const operator = words('+ - * / % ~ == != === < >= && || ??');

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    value,
    fc.tuple(tie('expression'), operator, tie('expression')).map((parts) => `(${parts.join(' ')})`),
    fc.tuple(tie('expression'), tie('expression')).map(([object, key]) => `(${object})[${key}]`),
    { weight: 4, arbitrary: tie('call') },
  ),
  call: fc
    .tuple(fc.constantFrom(...FUNCTIONS), fc.array(tie('expression'), { minLength: 3, maxLength: 3 }), fc.nat(3))
    .map(
      ([[name, { arity }], args, count]) => `${name}(${args.slice(0, Math.min(arity[1], Math.max(arity[0], count)))})`,
    ),
}));

const token = fc.oneof(
  value,
  operator,
  words(`{{ }} {{ }} { } [ ] ( ) , : ? . ?. | ! " ' \\ len toISO a- http://h/`),
  fc.string({ unit: 'binary', maxLength: 2 }),
);
const destination = words('text body path url condition json');

/** The result, or the fault if it is one of the three kinds that a template may raise. */
function outcome(source, to) {
  const scope = scopeOf({
    request: { headers: { a: '1' }, body: '{"a":[1.0,{"1":null}]}' },
    params: { rest: 'x/y' },
    nodes: { 'a-b': { output: 1 } },
  });
  try {
    return runCompiled(template(source, to, { nodes: ['a-b'], restParams: ['rest'] }), scope);
  } catch (error) {
    const isPlaced = error instanceof CompileError && error.offset >= 0 && error.offset <= source.length;
    if (isPlaced || error instanceof ExpressionError || error instanceof Handover) return error;
    throw error;
  }
}

t.setTimeout(Math.max(120_000, OPTIONS.numRuns * 20));

t.test('any text is a template, or a fault with a position', async (t) => {
  let refused = 0;
  const source = fc.tuple(words('{{ [{{ /{{ x'), fc.array(token, { maxLength: 8 }), words('}} }}] x'));
  fc.assert(
    fc.property(source, destination, (parts, to) => {
      if (outcome(parts.flat().join(''), to) instanceof CompileError) refused++;
    }),
    OPTIONS,
  );
  t.ok(refused > 0 && refused < OPTIONS.numRuns, `${refused} were refused`);
});

t.test('any function takes any value, and what it writes into JSON or a path is well formed', async (t) => {
  let written = 0;
  fc.assert(
    fc.property(expression, (source) => {
      const json = outcome(`[{{ ${source} }}, "{{ ${source} }}"]`, 'body');
      const path = outcome(`/{{ ${source} }}`, 'path');
      if (typeof json === 'string') written++;
      return (
        (typeof json !== 'string' || JSON.parse(json).length === 2) &&
        (typeof path !== 'string' || /^[^\s"#?\\]+$/.test(path))
      );
    }),
    OPTIONS,
  );
  t.ok(written > OPTIONS.numRuns * 0.4, `${written} gave a result`);
});
