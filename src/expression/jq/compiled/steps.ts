// The steps of a path, `.name`, `.[key]`, `.[from:to]` and `.[]`, as filters.
import { spend } from '../../expression.js';
import { type Ast, constantText, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { fieldGetter, getIndex, required, sliceKey, valuesOf } from './access.js';
import { combine, constant, pipe } from './combinators.js';
import type { Context } from './context.js';
import { type Filter, fail, single, stream } from './run.js';

export type Step = Node<'index' | 'slice' | 'iterator'>;

export function keyFilter(step: Node<'index' | 'slice'>, context: Context): Filter {
  if (step.type === 'index') return context.filter(keyNode(step.index));
  if (!step.from && !step.to) throw new Unsupported('a slice with no bounds');
  const bound = (node: Ast | undefined) => (node ? context.filter(node) : constant(null));
  return combine([bound(step.from), bound(step.to)], (_input, _run, from, to) => sliceKey(from, to));
}

export function iterator(isOptional: boolean): Filter {
  return stream((input, run, emit) => {
    for (const value of valuesOf(input, run) ?? (isOptional ? [] : fail())) emit(value);
  });
}

/** An optional step gives no output where it would fail. */
export function compileStep(step: Step, isOptional: boolean, context: Context): Filter {
  const target = context.filter(step.expr);
  if (step.type === 'iterator') return pipe(target, iterator(isOptional));
  const name = step.type === 'index' ? constantText(step.index) : undefined;
  if (name === undefined) {
    return combine([keyFilter(step, context), target], (_input, run, key, container) => {
      const value = getIndex(container, key, run);
      return isOptional ? value : required(value);
    });
  }
  const get = fieldGetter(name);
  const field = single((input, run) => {
    spend(run, 1);
    return isOptional ? get(input) : required(get(input));
  });
  return pipe(target, field);
}
