// Builtins that are short to say in terms of others. Being inlined, they work as paths too.
import { type Ast, parseProgram } from '../parser.js';

const TYPES = ['array', 'object', 'boolean', 'number', 'string', 'null'];

const SOURCE = `
  def select(test): if test then . else empty end;
  ${TYPES.map((type) => `def ${type}s: select(type == "${type}");`).join('')}
  def values: select(. != null);
  def iterables: select(type == "array" or type == "object");
  def scalars: select(type != "array" and type != "object");
  def debug: .;
  def debug(message): (message | empty), .;
  def stderr: .;
  def first: .[0];
  def last: .[-1];
  def nth($position): .[$position];
  def nth($position; items): first(skip($position; items));
  def recurse: ..;
  def recurse(step; test): recurse(step | select(test));
  def while(test; step): select(test) | recurse(step; test);
  def until(test; step): if test then . else step | until(test; step) end;
  def repeat(step): step, repeat(step);
  def paths: path(.[]? | ..);
  def paths(test): path(.. | select(test)) | select(length != 0);
  def map(step): [.[] | step];
  def map_values(update): .[] |= update;
  def transpose: . as $rows | [range(0; [.[] | length] | max // 0) as $column | $rows | map(.[$column])];
  def combinations: if length == 0 then [] else .[0][] as $head | .[1:] | combinations | [$head] + . end;
  def in(container): . as $key | container | has($key);
  def inside(whole): . as $part | whole | contains($part);
  def add: add(.[]);
  def any(test): any(.[]; test);
  def all(test): all(.[]; test);
  def any: any(.);
  def all: all(.);
  def IN(candidates): . as $sought | any(candidates; . == $sought);
  def IN(items; candidates): any(items == candidates; .);
  def INDEX(items; key): reduce items as $item ({}; .[$item | key | tostring] = $item);
  def INDEX(key): INDEX(.[]; key);
  def JOIN($index; items; key): items | [., $index[key]];
  def JOIN($index; items; key; joining): JOIN($index; items; key) | joining;
  def JOIN($index; key): [JOIN($index; .[]; key)];
  def range($end): range(0; $end);
  def index($sought): indices($sought)[0];
  def rindex($sought): indices($sought)[-1];
  def trimstr($affix): ltrimstr($affix) | rtrimstr($affix);
  def trim: ltrim | rtrim;
  def splits(pattern; flags): split(pattern; flags)[];
  def splits(pattern): splits(pattern; null);
  def todateiso8601: todate;
  def fromdateiso8601: fromdate;
  def isfinite: type == "number" and (isinfinite | not);
  def finites: select(isfinite);
  .`;

let parsed: Ast | undefined;

export function prelude(): Ast {
  parsed ??= parseProgram(SOURCE);
  return parsed;
}
