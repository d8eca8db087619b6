// `reduce` and `foreach`.
import { spend } from '../../expression.js';
import type { Json } from '../../json/value.js';
import { type Ast, isAssignment, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { operatorOf } from './assignment.js';
import { IDENTITY } from './combinators.js';
import type { Context } from './context.js';
import { Editor, getPath } from './edits.js';
import { Sum } from './operators.js';
import { type Filter, handOver, type Run, type Single, single, stream } from './run.js';

/** Starts a reduction: `step` is called for each item, and `result` once. */
type Reducer = (initial: Json, run: Run) => { step(): void; result(): Json };

function compileLoop(node: Node<'reduce' | 'foreach'>, context: Context) {
  const { single: initial } = context.filter(node.init);
  if (!initial) throw new Unsupported(`${node.type} with several starting values`);
  return { initial, items: context.filter(node.expr).each, ...context.declare(node.var) };
}

export function compileReduce(node: Node<'reduce'>, context: Context): Filter {
  const { initial, items, slot, inner } = compileLoop(node, context);
  const start = summing(node.update, inner) ?? filling(node.update, inner) ?? general(node.update, inner);
  return single((input, run) => {
    const first = initial(input, run);
    if (first === undefined) return undefined;
    const { step, result } = start(first, run);
    items(input, run, (item) => {
      spend(run, 2);
      run.variables[slot] = item;
      step();
    });
    return result();
  });
}

function general(update: Ast, context: Context): Reducer {
  const { each } = context.filter(update);
  return (initial, run) => {
    let state = initial;
    const keep = (value: Json) => {
      state = value;
    };
    return {
      step() {
        const previous = state;
        state = null;
        each(previous, run, keep);
      },
      result: () => state,
    };
  };
}

// Copying the state for every item would take quadratic time. In the two common forms below, nothing else can see the
// state, so it grows in place.

/** An operand that never looks at the state. */
function independent(node: Ast, context: Context): ((run: Run) => Json) | undefined {
  const evaluate: Single | undefined = context.readsInput(node) ? undefined : context.filter(node).single;
  if (!evaluate) return undefined;
  return (run) => {
    const value = evaluate(null, run);
    return value === undefined ? handOver('a step of reduce with no output') : value;
  };
}

/** `. + term` */
function summing(update: Ast, context: Context): Reducer | undefined {
  if (update.type !== 'binary' || update.operator !== '+' || update.left.type !== 'identity') return undefined;
  const term = independent(update.right, context);
  if (!term) return undefined;
  return (initial, run) => {
    const sum = new Sum(initial);
    return { step: () => sum.add(term(run), run), result: () => sum.total };
  };
}

/** `.[key] = value`, `.[key] += value` and the like. */
function filling(update: Ast, context: Context): Reducer | undefined {
  if (!isAssignment(update) || update.operator === '|=') return undefined;
  const { left, right } = update;
  if (left.type !== 'index' || left.expr.type !== 'identity') return undefined;
  const key = independent(keyNode(left.index), context);
  const operand = independent(right, context);
  if (!key || !operand) return undefined;
  const operator = operatorOf(update.operator);
  return (initial, run) => {
    const editor = new Editor(initial);
    return {
      step() {
        const value = operand(run);
        const path = [key(run)];
        editor.set(path, operator(getPath(editor.root, path, run), value, run), run);
      },
      result: () => editor.root,
    };
  };
}

export function compileForeach(node: Node<'foreach'>, context: Context): Filter {
  const { initial, items, slot, inner } = compileLoop(node, context);
  const update = inner.filter(node.update).each;
  const extract = (node.extract ? inner.filter(node.extract) : IDENTITY).each;
  return stream((input, run, emit) => {
    let state = initial(input, run);
    if (state === undefined) return;
    items(input, run, (item) => {
      spend(run, 3);
      const previous = state as Json;
      state = null;
      run.variables[slot] = item;
      update(previous, run, (next) => {
        spend(run, 1);
        state = next;
        extract(next, run, (output) => {
          emit(output);
          run.variables[slot] = item;
        });
      });
    });
  });
}
