// Builtins that are short to say in terms of others. Being inlined, they work as paths too.
import { type Ast, type Node, parseProgram } from '../parser.js';
import type { Context } from './context.js';

const TYPES = ['array', 'object', 'boolean', 'number', 'string', 'null'];

const SOURCE = `
  def select(test): if test then . else empty end;
  ${TYPES.map((type) => `def ${type}s: select(type == "${type}");`).join('')}
  def values: select(type != "null");
  def iterables: select(type == "array" or type == "object");
  def scalars: select(type != "array" and type != "object");
  def first: .[0];
  def last: .[-1];
  def nth($position): .[$position];
  def recurse: ..;
  def recurse(step; test): recurse(step | select(test));
  def paths: path(.[]? | ..);
  def paths(test): path(.. | select(test)) | select(. != []);
  def map_values(update): .[] |= update;
  def with_entries(update): to_entries | map(update) | from_entries;
  def in(container): . as $key | container | has($key);
  def inside(whole): . as $part | whole | contains($part);
  def add: add(.[]);
  def any(test): any(.[]; test);
  def all(test): all(.[]; test);
  def any: any(.);
  def all: all(.);
  def IN(candidates): any(candidates == .; .);
  def INDEX(items; key): reduce items as $item ({}; .[$item | key | tostring] = $item);
  def INDEX(key): INDEX(.[]; key);
  def range($end): range(0; $end);
  def index($sought): indices($sought)[0];
  def rindex($sought): indices($sought)[-1];
  def trimstr($affix): ltrimstr($affix) | rtrimstr($affix);
  def trim: ltrim | rtrim;
  def todateiso8601: todate;
  def fromdateiso8601: fromdate;
  .`;

let prelude: Ast | undefined;

/** The body of the program's own function of that name, else of the prelude's. */
export function expandCall(call: Node<'filter'>, context: Context): { body: Ast; inner: Context } | undefined {
  prelude ??= parseProgram(SOURCE);
  return context.expand(call) ?? context.fresh().define(prelude).inner.expand(call, context);
}
