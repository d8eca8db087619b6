// What the place where a function is written says about how it will be called.
import type * as ES from 'estree';
import { staticKey } from '../analysis.js';
import type { Unit } from './unit.js';

const FIRST = `every filter find findIndex findLast findLastIndex flatMap forEach map reduce reduceRight some sort toSorted`;
const SECOND = 'from groupBy parse replace replaceAll stringify';

/** The built-in methods that call one of their arguments and do not keep it, and which argument that is. */
const CALLBACK_AT = new Map(
  [FIRST, SECOND].flatMap((names, at) => names.split(' ').map((name): [string, number] => [name, at])),
);

export const isFunction = (node: ES.Node | null | undefined): node is ES.Function & ES.Node =>
  /^(ArrowFunctionExpression|Function(Expression|Declaration))$/.test(node?.type ?? '');

/**
 * Whether a function is called where it is written, or by the built-in that it is written as an argument of. It can
 * then neither recur nor outlive its surroundings, so its variables are kept with theirs and a call allocates nothing.
 */
export function isInline(node: ES.Node, parent: ES.Node | undefined): boolean {
  if (!isFunction(node) || ('id' in node && node.id) || parent?.type !== 'CallExpression') return false;
  const { callee, arguments: args } = parent;
  if (callee === node) return true;
  const at = CALLBACK_AT.get(methodOf(parent) ?? '');
  return at !== undefined && args[at] === node && args[0]?.type !== 'SpreadElement';
}

/** The name of the method that is called, if it is known at load. */
export const methodOf = ({ callee }: ES.CallExpression): string | undefined =>
  callee.type === 'MemberExpression' ? staticKey(callee) : undefined;

/** Whether the only use of a function's argument at `index`, and of none after it, is to take it apart. */
function takesApart(node: ES.Node | undefined, index: number): boolean {
  return (
    node?.type === 'ArrowFunctionExpression' && node.params.length === index + 1 && isPairPattern(node.params[index])
  );
}

const isPairPattern = (node: ES.Node | undefined) =>
  node?.type === 'ArrayPattern' && node.elements.every((element) => element?.type !== 'RestElement');

/**
 * Whether the pairs in the list that `node` gives are only ever taken apart, or made into an object again. No one then
 * sees a pair as an array, so it may hold a value that has not been decoded.
 */
export function hidesPairs(node: ES.Node, unit: Unit): boolean {
  const { parents } = unit.analysis;
  const parent = parents.get(node);
  if (parent?.type === 'ForOfStatement')
    return parent.left.type === 'VariableDeclaration' && isPairPattern(parent.left.declarations[0]?.id);
  if (parent?.type === 'CallExpression') return unit.globalName(parent.callee) === 'Object.fromEntries';
  const call = parent?.type === 'MemberExpression' && parent.object === node ? parents.get(parent) : undefined;
  if (call?.type !== 'CallExpression' || call.callee !== parent) return false;
  const [method = '', [callback, seed]] = [methodOf(call), call.arguments];
  if (method === 'reduce') return seed !== undefined && seed.type !== 'SpreadElement' && takesApart(callback, 1);
  if (method === 'filter') return takesApart(callback, 0) && hidesPairs(call, unit);
  return /^(every|flatMap|forEach|map|some)$/.test(method) && takesApart(callback, 0);
}
