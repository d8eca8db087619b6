// The paths of most assignments and deletions cannot overlap, as their form shows. They are then read as routes through
// the value, which rewrite.ts follows in one pass with no list of paths.
import { type Ast, constantText, elseBranch, keyNode } from '../parser.js';
import type { Context } from './context.js';
import type { Single } from './run.js';
import type { Step } from './steps.js';

export type Hop =
  | { kind: 'field'; name: string; isOptional: boolean }
  | { kind: 'each'; isOptional: boolean }
  /** A key that does not depend on the value. */
  | { kind: 'key'; key: Single; isOptional: boolean }
  /** `..` */
  | { kind: 'deep' }
  | { kind: 'where'; test: Single };

export type Route = readonly Hop[];

const MAX_ROUTES = 64;

function joined(firsts: Route[] | undefined, seconds: Route[] | undefined): Route[] | undefined {
  if (!firsts || !seconds || firsts.length * seconds.length > MAX_ROUTES) return undefined;
  // With nothing after them, the first steps would still be taken, and might fail.
  if (seconds.length === 0) return undefined;
  return firsts.flatMap((first) => seconds.map((second) => [...first, ...second]));
}

function hopOf(step: Step, isOptional: boolean, context: Context): Hop | undefined {
  if (step.type !== 'index') return step.type === 'iterator' ? { kind: 'each', isOptional } : undefined;
  const name = constantText(step.index);
  if (name !== undefined) return { kind: 'field', name, isOptional };
  // jq works out a key before the steps that lead to it, so only one that cannot fail may wait.
  const index = keyNode(step.index);
  const isPlain = index.type === 'var' || index.type === 'num' || (index.type === 'unary' && index.expr.type === 'num');
  return isPlain ? { kind: 'key', key: context.filter(index).single as Single, isOptional } : undefined;
}

function through(step: Step, isOptional: boolean, context: Context): Route[] | undefined {
  const hop = hopOf(step, isOptional, context);
  return hop && joined(routesOf(step.expr, context), [[hop]]);
}

/** In jq's order. Undefined for a path of any other form. */
export function routesOf(node: Ast, context: Context): Route[] | undefined {
  context.count();
  switch (node.type) {
    case 'identity':
      return [[]];
    case 'recursiveDescent':
      return [[{ kind: 'deep' }]];
    case 'index':
    case 'iterator':
      return through(node, false, context);
    case 'try':
      return node.short ? through(node.body as Step, true, context) : undefined;
    case 'binary': {
      if (node.operator !== '|' && node.operator !== ',') return undefined;
      const left = routesOf(node.left, context);
      const right = left && routesOf(node.right, context);
      return node.operator === '|' ? joined(left, right) : left && right && [...left, ...right];
    }
    case 'if': {
      const test = routesOf(elseBranch(node), context)?.length === 0 && context.filter(node.cond).single;
      return test ? joined([[{ kind: 'where', test }]], routesOf(node.then, context)) : undefined;
    }
    case 'filter': {
      const expanded = context.expand(node);
      if (expanded) return routesOf(expanded.body, expanded.inner);
      return node.name === 'empty/0' && !context.resolve(node.name) ? [] : undefined;
    }
    default:
      return undefined;
  }
}

export function isSameHop(a: Hop, b: Hop): boolean {
  if (a.kind === 'field' && b.kind === 'field') return a.name === b.name && a.isOptional === b.isOptional;
  return a === b || (a.kind === 'each' && b.kind === 'each' && a.isOptional === b.isOptional);
}
