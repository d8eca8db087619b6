// `test`, `match`, `capture`, `scan`, `split`, `sub` and `gsub`.
import { Shape } from '../../../../json/key.js';
import type { Spans } from '../../../regex/regex.js';
import type { Ast } from '../../parser.js';
import { Unsupported } from '../../tokens.js';
import { objectWith } from '../access.js';
import { constant } from '../combinators.js';
import type { Context } from '../context.js';
import { calculated } from '../numbers.js';
import { type Filter, fail, handOver, loop, payForText, type Run, single, spend } from '../run.js';
import { type Item, JsonObject, type List, open, type Value } from '../value.js';
import { positionsIn } from './collections.js';
import { computedPattern, Pattern } from './pattern.js';
import type { Forms } from './table.js';

const MATCH = Shape.of(['offset', 'length', 'string', 'captures']);
const GROUP = Shape.of(['offset', 'length', 'string', 'name']);
/** jq lists the members of a group that holds no text in another order. */
const BLANK_GROUP = Shape.of(['offset', 'string', 'length', 'name']);

const forms = (name: string, form: Forms[string], arity = 1): Forms => ({
  [`${name}/${arity}`]: form,
  [`${name}/${arity + 1}`]: form,
});

export const REGEX: Forms = {
  ...forms('test', (context, source, flags) => {
    const { patternFor } = finder(context, source, flags, '');
    return single((input, run) => patternFor(input, run).test(textIn(input), run));
  }),
  ...forms('match', eachMatch('', matchesOf)),
  ...forms(
    'capture',
    eachMatch('', (text, found, pattern, run) => found.map((spans) => namedGroups(text, spans, pattern, run))),
  ),
  ...forms('scan', eachMatch('g', scanned)),
  'split/2': (context, source, flags) => {
    const { patternFor } = finder(context, source, flags, 'g');
    return single((input, run) => {
      const [pattern, text] = [patternFor(input, run), textIn(input)];
      const found = pattern.matches(text, run);
      return [...found, undefined].map((spans, i) => text.slice(found[i - 1]?.[1] ?? 0, spans?.[0]));
    });
  },
  ...forms('sub', substitution(''), 2),
  ...forms('gsub', substitution('g'), 2),
};

function textIn(input: Item): string {
  const text = open(input);
  return typeof text === 'string' ? text : fail();
}

/** A pattern that is written out is translated at load. `more` are the flags that the builtin adds. */
function finder(context: Context, sourceNode: Ast, flagsNode: Ast | undefined, more: string) {
  const [sources, flags] = [context.filter(sourceNode), flagsNode ? context.filter(flagsNode) : constant(null)];
  const [{ single: sourceOf }, { single: flagsOf }] = [sources, flags];
  if (!sourceOf || !flagsOf) throw new Unsupported('several regular expressions at once');
  const [source, letters] = [sources.constants?.[0], flags.constants?.[0]];
  if (typeof source === 'string' && (letters === null || typeof letters === 'string')) {
    const pattern = new Pattern(source, (letters ?? '') + more);
    return { patternFor: () => pattern, isGlobal: pattern.isGlobal };
  }
  const unusual = () => handOver('an unusual regular expression');
  const patternFor = (input: Item, run: Run) => {
    const [text, given] = [sourceOf, flagsOf].map((part) => {
      const item = part(input, run);
      return item === undefined ? unusual() : open(item);
    });
    const isPlain = typeof text === 'string' && (given === null || typeof given === 'string');
    return isPlain ? computedPattern(text, (given ?? '') + more, run) : unusual();
  };
  return { patternFor, isGlobal: more !== '' || letters === undefined || String(letters).includes('g') };
}

function eachMatch(more: string, describe: (text: string, found: Spans[], pattern: Pattern, run: Run) => List) {
  return (context: Context, source: Ast, flags?: Ast): Filter => {
    const { patternFor, isGlobal } = finder(context, source, flags, more);
    const outputs = (input: Item, run: Run) => {
      const [pattern, text] = [patternFor(input, run), textIn(input)];
      return describe(text, pattern.matches(text, run), pattern, run);
    };
    return isGlobal ? loop(outputs) : single((input, run) => outputs(input, run)[0]);
  };
}

/** Group 0 is the whole match. */
function groupText(text: string, spans: Spans, group: number): string | null {
  const start = spans[2 * group] as number;
  return start < 0 ? null : text.slice(start, spans[2 * group + 1]);
}

function matchesOf(text: string, found: Spans[], { names }: Pattern, run: Run): List {
  const position = positionsIn(text, run);
  spend(run, found.length * (1 + names.length) * 40);
  return found.map((spans) => {
    const describe = (group: number, last: Item) => {
      const string = groupText(text, spans, group);
      const offset = string === null ? -1 : position(spans[2 * group] as number);
      const length = calculated(string ? position(spans[2 * group + 1] as number) - offset : 0);
      if (group > 0 && !string) return new JsonObject<Value>(BLANK_GROUP, [calculated(offset), string, length, last]);
      return new JsonObject<Value>(group > 0 ? GROUP : MATCH, [calculated(offset), length, string, last]);
    };
    return describe(
      0,
      names.map((name, i) => describe(i + 1, name)),
    );
  });
}

function namedGroups(text: string, spans: Spans, { names }: Pattern, run: Run): Item {
  const texts = names.flatMap((name, i) => (name === null ? [] : [groupText(text, spans, i + 1)]));
  return objectWith(
    names.filter((name) => name !== null),
    texts,
    run,
  );
}

function scanned(text: string, found: Spans[], { names }: Pattern): List {
  return found.map((spans) =>
    names.length > 0 ? names.map((_, i) => groupText(text, spans, i + 1)) : groupText(text, spans, 0),
  );
}

function substitution(more: string) {
  return (context: Context, source: Ast, replacement: Ast, flags?: Ast): Filter => {
    const { patternFor } = finder(context, source, flags, more);
    const { single: replace, constants } = context.filter(replacement);
    if (!replace) throw new Unsupported('a replacement with several outputs');
    return single((input, run) => {
      const [pattern, text] = [patternFor(input, run), textIn(input)];
      const found = pattern.matches(text, run);
      if (found.length === 0) return input;
      let result = '';
      let copied = 0;
      for (const spans of found) {
        const output = replace(constants ? null : namedGroups(text, spans, pattern, run), run);
        const inserted = output === undefined ? handOver('a replacement with no output') : (open(output) ?? '');
        if (typeof inserted !== 'string') fail();
        payForText(run, 64 + inserted.length);
        result += text.slice(copied, spans[0]) + inserted;
        copied = spans[1] as number;
      }
      return result + text.slice(copied);
    });
  };
}
