// Building objects, arrays and strings.
import { Shape } from '../../../json/key.js';
import { type Ast, constantText, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { setMember } from './access.js';
import { formatter } from './builtins/formats.js';
import { collector, combine, constant, pipe } from './combinators.js';
import type { Context } from './context.js';
import { listedObject, writtenList } from './listing.js';
import { type Filter, fail, payForText, type Single, single, spend } from './run.js';
import { type Item, JsonObject, open, type Value } from './value.js';

export function compileObject({ entries }: Node<'object'>, context: Context): Filter {
  const members = entries.map(({ key, value }) => ({ key: keyNode(key), value: context.filter(value as Ast) }));
  const names = new Set(members.flatMap(({ key }) => constantText(key) ?? []));
  if (names.size === members.length) {
    const shape = Shape.of([...names]);
    const values = members.map(({ value }) => value);
    if (values.every((value) => value.single)) return fixedObject(shape, values);
    return combine(values, (_input, _run, ...items) => new JsonObject<Value>(shape, items));
  }

  // A key of the wrong type fails once its value is known, before the next member is evaluated.
  const pairs = members.map(({ key, value }) =>
    combine([computedKey(key, context), value], (_input, _run, item, member) => {
      const name = open(item);
      return typeof name === 'string' ? [name, member] : fail();
    }),
  );
  return combine(pairs, (_input, run, ...values) => {
    const object = new JsonObject<Value>();
    for (const [name, value] of values as [string, Item][]) setMember(object, name, value, run);
    return object;
  });
}

function computedKey(key: Ast, context: Context): Filter {
  // Real jq refuses these when it compiles, which makes them a fault at load.
  if (['num', 'bool', 'null', 'array', 'object'].includes(key.type))
    throw new Unsupported('a key that is not a string');
  return context.filter(key);
}

function fixedObject(shape: Shape, members: readonly Filter[]): Filter {
  const built = (form: (member: Filter) => Single | undefined) => builder(shape, members.map(form) as Single[]);
  return {
    ...single(built((member) => member.single)),
    written: members.some(({ written }) => written) ? built((member) => member.written ?? member.single) : undefined,
    listed: listedObject(shape, members),
  };
}

function builder(shape: Shape, members: readonly Single[]): Single {
  const { length } = members;
  return (input, run) => {
    spend(run, 4 + length);
    const items = new Array<Item>(length);
    for (let i = 0; i < length; i++) {
      const item = (members[i] as Single)(input, run);
      if (item === undefined) return undefined;
      items[i] = item;
    }
    return new JsonObject<Value>(shape, items);
  };
}

export function compileArray({ expr }: Node<'array'>, context: Context): Filter {
  if (!expr) return constant([]);
  const items = context.filter(expr);
  return { ...single(collector(items)), written: writtenList(items) };
}

export function compileString(node: Node<'str'>, context: Context): Filter {
  if (!node.interpolated) return constant(node.value);
  const format = formatter(node.format?.name ?? '@text');
  // In jq the last interpolation varies slowest.
  const parts = node.parts
    .toReversed()
    .map((part) => (typeof part === 'string' ? constant(part) : pipe(context.filter(part), format)));
  return combine(parts, (_input, run, ...texts) => {
    let result = '';
    for (const text of texts) result = (open(text) as string) + result;
    payForText(run, result.length);
    return result;
  });
}
