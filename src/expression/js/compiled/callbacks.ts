import type * as ES from 'estree';
import { staticKey } from '../analysis.js';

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
  const at = callee.type === 'MemberExpression' ? CALLBACK_AT.get(staticKey(callee) ?? '') : undefined;
  return at !== undefined && args[at] === node && args[0]?.type !== 'SpreadElement';
}
