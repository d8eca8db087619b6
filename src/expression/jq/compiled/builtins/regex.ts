// `test`, `capture`, `sub` and `gsub`, where the pattern and its flags are written in the program.
import { type Json, objectOf } from '../../../json/value.js';
import { type Ast, constantText } from '../../parser.js';
import { Unsupported } from '../../tokens.js';
import type { Context } from '../context.js';
import { type Filter, fail, handOver, payForText, type Run, single } from '../run.js';
import { Pattern } from './pattern.js';
import type { Forms } from './table.js';

export const REGEX: Forms = {
  'test/1': test,
  'test/2': test,
  'capture/1': capture,
  'capture/2': capture,
  'sub/2': substitution(false),
  'sub/3': substitution(false),
  'gsub/2': substitution(true),
  'gsub/3': substitution(true),
};

function finder(regex: Ast, flags: Ast | undefined, all: boolean) {
  const source = constantText(regex);
  const letters = flags ? constantText(flags) : '';
  if (source === undefined) throw new Unsupported('a computed regular expression');
  if (letters !== '' && letters !== 'i') throw new Unsupported('regular expression flags other than "i"');
  const pattern = new Pattern(source, letters === 'i');
  return (input: Json, run: Run) => (typeof input === 'string' ? pattern.matches(input, all, run) : fail());
}

function capturesOf({ groups = {} }: RegExpExecArray): Json {
  return objectOf(Object.entries(groups).map(([name, text]) => [name, text ?? handOver('a group that took no part')]));
}

function test(_context: Context, regex: Ast, flags?: Ast): Filter {
  const find = finder(regex, flags, false);
  return single((input, run) => find(input, run).length > 0);
}

function capture(_context: Context, regex: Ast, flags?: Ast): Filter {
  const find = finder(regex, flags, false);
  return single((input, run) => find(input, run).map(capturesOf)[0]);
}

function substitution(all: boolean) {
  return (context: Context, regex: Ast, replacement: Ast, flags?: Ast): Filter => {
    const find = finder(regex, flags, all);
    const { single: replace } = context.filter(replacement);
    if (!replace) throw new Unsupported('a replacement with several outputs');
    return single((input, run) => {
      let result = '';
      let copied = 0;
      for (const match of find(input, run)) {
        const text = replace(capturesOf(match), run);
        if (typeof text !== 'string') handOver('a replacement that is not a string');
        payForText(run, 64 + text.length);
        result += match.input.slice(copied, match.index) + text;
        copied = match.index + match[0].length;
      }
      return result + (input as string).slice(copied);
    });
  };
}
