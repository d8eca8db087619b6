// Compiles a filter to say where its outputs lie, for `path`, `del`, `pick` and assignments.
import { type Ast, elseBranch, type Node } from '../parser.js';
import { Unsupported } from '../tokens.js';
import { getIndex, itemsOf, keysIn, required } from './access.js';
import { chain, concat, until } from './combinators.js';
import { type Context, simpleBinding } from './context.js';
import { binding, branch, guard, orElse, recurse } from './control.js';
import type { Path } from './edits.js';
import { deeper, fail, type Run, type Stream, spend } from './run.js';
import { keyFilter, type Step } from './steps.js';
import { type Item, isArray, open, type Value } from './value.js';

export interface Located {
  readonly value: Item;
  readonly key: Value;
  readonly parent: Located | undefined;
}

export type PathFilter = Stream<Located>;

const itemOf = ({ value }: Located) => value;
const IDENTITY: PathFilter = (input, _run, emit) => emit(input);

export function asPath(item: Item, run: Run): Path {
  const keys = open(item);
  if (!isArray(keys)) fail();
  spend(run, deeper(keys.length));
  return keys.map(open);
}

export function eachPath(filter: PathFilter, root: Item, run: Run, emit: (path: Path, value: Item) => void): void {
  filter({ value: root, key: null, parent: undefined }, run, (found) => {
    const path: Value[] = [];
    for (let at = found; at.parent; at = at.parent) path.push(at.key);
    spend(run, 2 + deeper(path.length));
    emit(path.reverse(), found.value);
  });
}

export function compilePath(node: Ast, context: Context): PathFilter {
  switch (node.type) {
    case 'identity':
      return IDENTITY;
    case 'recursiveDescent':
      return recurse(members(true));
    case 'index':
    case 'slice':
    case 'iterator':
      return step(node, false, context);
    case 'try':
      if (node.catch) break;
      return node.short ? step(node.body as Step, true, context) : guard(context.path(node.body));
    case 'binary':
      if (node.operator === '|') return chain(context.path(node.left), context.path(node.right));
      if (node.operator === ',') return concat(context.path(node.left), context.path(node.right));
      if (node.operator === '//') return orElse(context.path(node.left), context.path(node.right), itemOf);
      break;
    case 'if':
      return branch(context.filter(node.cond), context.path(node.then), context.path(elseBranch(node)), itemOf);
    case 'varDeclaration': {
      if (node.destructuring[0]?.type !== 'var') break;
      const { source, variable, body } = simpleBinding(node);
      const { slot, inner } = context.declare(variable);
      return binding(context.filter(source), slot, inner.path(body), itemOf);
    }
    case 'def': {
      const { body, inner } = context.define(node);
      return inner.path(body);
    }
    case 'filter':
      return call(node, context);
  }
  throw new Unsupported('this kind of expression as a path');
}

function members(isOptional: boolean): PathFilter {
  return (parent, run, emit) => {
    const items = itemsOf(parent.value, run) ?? (isOptional ? undefined : fail());
    if (!items?.length) return;
    const keys = keysIn(parent.value, run) as Value[];
    for (let i = 0; i < keys.length; i++) emit({ value: items[i] as Item, key: keys[i] as Value, parent });
  };
}

function step(node: Step, isOptional: boolean, context: Context): PathFilter {
  const target = context.path(node.expr);
  if (node.type === 'iterator') return chain(target, members(isOptional));
  const keys = keyFilter(node, context).each;
  return (input, run, emit) =>
    keys(input.value, run, (item) =>
      target(input, run, (parent) => {
        spend(run, 1);
        const key = open(item);
        const value = getIndex(parent.value, key, run);
        if (value !== undefined || !isOptional) emit({ value: required(value), key, parent });
      }),
    );
}

function call(node: Node<'filter'>, context: Context): PathFilter {
  const expanded = context.expand(node);
  if (expanded) return expanded.inner.path(expanded.body);
  if (context.resolve(node.name)) throw new Unsupported('recursion as a path');
  const argument = node.args[0] as Ast;
  switch (node.name) {
    case 'empty/0':
      return () => {};
    case 'recurse/1':
      return recurse(context.path(argument));
    case 'first/1': {
      const candidates = context.path(argument);
      return (input, run, emit) =>
        until(candidates, input, run, (found) => {
          emit(found);
          return true;
        });
    }
    case 'getpath/1': {
      const paths = context.filter(argument).each;
      return (input, run, emit) =>
        paths(input.value, run, (item) => {
          const path = asPath(item, run);
          spend(run, path.length * 3);
          const descend = (parent: Located, key: Value) => ({
            value: required(getIndex(parent.value, key, run)),
            key,
            parent,
          });
          emit(path.reduce(descend, input));
        });
    }
    default:
      throw new Unsupported(`${node.name} as a path`);
  }
}
