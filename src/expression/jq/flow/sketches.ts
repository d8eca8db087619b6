// How the builtins that can pass their input on do so. These are not their definitions: they keep only where values go.
// `_kept` is the input after an edit and `_test(f)` looks at what `f` gives. review.ts knows the names that start so.
import { type Ast, parseProgram } from '../parser.js';

const each = (names: string, sketch: string) =>
  names
    .split(/\s+/)
    .map((name) => `def ${name}: ${sketch};`)
    .join('');

const SOURCE = `
  ${each('debug stderr debug(f)', '.')}
  def type: not;
  ${each('values objects iterables', '_test(.), .')}
  ${each('arrays scalars nulls booleans numbers strings', '_test(.), _not_object')}
  ${each('sort sort_by(f) unique unique_by(f) reverse flatten flatten(n) delpaths(p)', '_kept')}
  ${each('ascii_downcase ascii_upcase trim ltrim rtrim ltrimstr(a) rtrimstr(a) trimstr(a)', '_kept')}
  ${each('sub(a;b) sub(a;b;c) gsub(a;b) gsub(a;b;c)', '_kept')}
  ${each('first(f) last(f) nth(n;f) limit(n;f) skip(n;f) add(f)', 'f')}
  ${each('tojson tostring join(a)', '@text')}
  ${each('recurse tostream', '..')}
  ${each('recurse(f) recurse(f;c) repeat(f) while(c;f)', '., f')}
  def select(f): _test(f), _certain;
  def del(f): (f | empty), _kept;
  def setpath(p; value): _kept, [value];
  def until(c; f): f;
  def add: .[];
  def map(f): [.[] | f];
  def map_values(f): .[] |= f;
  def group_by(f): [_kept];
  def walk(f): _kept | f;
  def to_entries: [{value: .[]}];
  def from_entries: [.[].value];
  def with_entries(f): _kept;
  .`;

let sketches: Ast | undefined;

export function builtinSketches(): Ast {
  sketches ??= parseProgram(SOURCE);
  return sketches;
}
