// `reduce` and `foreach`.
import { type Ast, elseBranch, isAssignment, keyNode, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { compileUpdate } from './assignment.js';
import { IDENTITY } from './combinators.js';
import { type Context, simpleBinding } from './context.js';
import { deletePaths, Editor, getPath } from './edits.js';
import { Sum } from './operators.js';
import { type Filter, handOver, type Run, single, spend, stream } from './run.js';
import { DROP, type Item, isTruthy, open } from './value.js';

/** Starts a reduction: `step` is called for each item, and `result` once. */
type Reducer = (initial: Item, run: Run) => { step(): void; result(): Item };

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
    const keep = (value: Item) => {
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

// Copying the state for every item would take quadratic time. In the common forms below, nothing can keep hold of the
// state itself, so it grows in place.

type Operand = (state: Item, run: Run) => Item;

function operandOf({ single: evaluate }: Filter): Operand | undefined {
  if (!evaluate) return undefined;
  return (state, run) => {
    const value = evaluate(state, run);
    return value === undefined ? handOver('a step of reduce with no output') : value;
  };
}

/** An operand that looks only at members of the state, if at all. */
const peeking = (node: Ast, context: Context) =>
  context.holdsOnToInput(node) ? undefined : operandOf(context.filter(node));

/** `. + term` */
function summing(update: Ast, context: Context): Reducer | undefined {
  if (update.type !== 'binary' || update.operator !== '+' || update.left.type !== 'identity') return undefined;
  const term = peeking(update.right, context);
  if (!term) return undefined;
  return (initial, run) => {
    const sum = new Sum(initial);
    return { step: () => sum.add(term(sum.total, run), run), result: () => sum.total };
  };
}

type Step = (state: Editor, run: Run) => void;

/** The keys of `.[a].b[c]`, the last first, which is the order that jq works them out in. */
function keysOf(path: Ast, context: Context): Operand[] | undefined {
  if (path.type !== 'index') return path.type === 'identity' ? [] : undefined;
  const key = peeking(keyNode(path.index), context);
  const others = key && keysOf(path.expr, context);
  return others && [key, ...others];
}

/** `.[key] = value`, `.[key].count += 1` and the like; and pipes, branches and bindings of those. */
function changeOf(node: Ast, context: Context): Step | undefined {
  if (node.type === 'identity') return () => {};
  if (node.type === 'if') {
    const test = peeking(node.cond, context);
    const yes = test && changeOf(node.then, context);
    const no = yes && changeOf(elseBranch(node), context);
    return no && ((state, run) => (isTruthy(test(state.root, run)) ? yes : no)(state, run));
  }
  if (node.type === 'varDeclaration') {
    const { source, variable, body } = simpleBinding(node);
    const { slot, inner } = context.declare(variable);
    const value = peeking(source, context);
    const change = value && changeOf(body, inner);
    if (!change) return undefined;
    return (state, run) => {
      spend(run, 1);
      run.variables[slot] = value(state.root, run);
      change(state, run);
    };
  }
  if (node.type === 'binary' && node.operator === '|') {
    const first = changeOf(node.left, context);
    const second = first && changeOf(node.right, context);
    if (!second) return undefined;
    return (state, run) => {
      spend(run, 1);
      first(state, run);
      second(state, run);
    };
  }
  if (!isAssignment(node) || (node.operator !== '|=' && context.holdsOnToInput(node.right))) return undefined;
  const keys = keysOf(node.left, context);
  if (!keys?.length) return undefined;
  const [update, operands] = compileUpdate(node, context);
  const operand = operandOf(operands);
  if (!operand) return undefined;
  return (state, run) => {
    const given = operand(state.root, run);
    const path = keys.map((key) => open(key(state.root, run))).reverse();
    const value = update(getPath(state.root, path, run), run, given);
    if (value === DROP) state.root = deletePaths(state.root, [path], run);
    else state.set(path, value, run);
    state.share(1);
  };
}

function filling(update: Ast, context: Context): Reducer | undefined {
  const change = changeOf(update, context);
  if (!change) return undefined;
  return (initial, run) => {
    const state = new Editor(initial);
    return { step: () => change(state, run), result: () => state.root };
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
      const previous = state as Item;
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
