// Building objects and strings.
import { spend } from '../../expression.js';
import { type Draft, type Json, setKey, storedKey } from '../../json/value.js';
import { type Ast, constantText, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { formatter } from './builtins/formats.js';
import { combine, constant, pipe } from './combinators.js';
import type { Context } from './context.js';
import { type Filter, fail, payForText, type Single, single } from './run.js';

export function compileObject({ entries }: Node<'object'>, context: Context): Filter {
  const members = entries.map(({ key, value }) => ({ key: keyNode(key), value: context.filter(value as Ast) }));
  const fields = members.flatMap(({ key, value: { single: evaluate } }) => {
    const name = constantText(key);
    return name !== undefined && evaluate ? [{ stored: storedKey(name), evaluate }] : [];
  });
  if (fields.length === members.length) return fixedObject(fields);

  // A key of the wrong type fails once its value is known, before the next member is evaluated.
  const pairs = members.map(({ key, value }) =>
    combine([computedKey(key, context), value], (_input, _run, name, member) =>
      typeof name === 'string' ? [name, member] : fail(),
    ),
  );
  return combine(pairs, (_input, run, ...values) => {
    const object: Draft = {};
    for (const [name, value] of values as [string, Json][]) {
      payForText(run, 32 + name.length);
      setKey(object, name, value);
    }
    return object;
  });
}

function computedKey(key: Ast, context: Context): Filter {
  // Real jq refuses these when it compiles, which makes them a fault at load.
  if (['num', 'bool', 'null', 'array', 'object'].includes(key.type))
    throw new Unsupported('a key that is not a string');
  return context.filter(key);
}

/** Copying a template of the right shape is much faster than adding the properties one by one. */
function fixedObject(fields: readonly { stored: string; evaluate: Single }[]): Filter {
  const template: Draft = Object.fromEntries(fields.map(({ stored }) => [stored, null]));
  return single((input, run) => {
    spend(run, 2 + fields.length);
    const object = { ...template };
    for (const { stored, evaluate } of fields) {
      const value = evaluate(input, run);
      if (value === undefined) return undefined;
      object[stored] = value;
    }
    return object;
  });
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
    for (const text of texts) result = (text as string) + result;
    payForText(run, result.length);
    return result;
  });
}
