// The steps of a path, `.name`, `.[key]`, `.[from:to]` and `.[]`, as filters.
import { Key } from '../../../json/key.js';
import { type Ast, constantText, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { getField, getIndex, itemsOf, required, sliceKey } from './access.js';
import { combine, constant, pipe } from './combinators.js';
import type { Context } from './context.js';
import { type Filter, fail, loop, single, spend } from './run.js';
import { open } from './value.js';

export type Step = Node<'index' | 'slice' | 'iterator'>;

export function keyFilter(step: Node<'index' | 'slice'>, context: Context): Filter {
  if (step.type === 'index') return context.filter(keyNode(step.index));
  if (!step.from && !step.to) throw new Unsupported('a slice with no bounds');
  const bound = (node: Ast | undefined) => (node ? context.filter(node) : constant(null));
  return combine([bound(step.from), bound(step.to)], (_input, _run, from, to) => sliceKey(from, to));
}

export function iterator(isOptional: boolean): Filter {
  return loop((input, run) => itemsOf(input, run) ?? (isOptional ? [] : fail()));
}

/** An optional step gives no output where it would fail. */
export function compileStep(step: Step, isOptional: boolean, context: Context): Filter {
  const target = context.filter(step.expr);
  if (step.type === 'iterator') return pipe(target, iterator(isOptional));
  const name = step.type === 'index' ? constantText(step.index) : undefined;
  if (name === undefined) {
    return combine([keyFilter(step, context), target], (_input, run, key, container) => {
      const value = getIndex(container, open(key), run);
      return isOptional ? value : required(value);
    });
  }
  const key = new Key(name);
  const field = single((input, run) => {
    spend(run, 1);
    const value = getField(input, key);
    return value !== undefined || isOptional ? value : fail();
  });
  return pipe(target, { ...field, field: key });
}
