// A program's text, with the operators that could tell a long number from a plain one turned into calls of `Exact`.
import type * as ES from 'estree';
import { childrenOf } from '../analysis.js';
import { type Program, rangeOf } from '../parse.js';

export const EXACT = 'exact$numbers';

const EQUALITIES = ['==', '!=', '===', '!=='];

/** Evaluating it twice does what evaluating it once does. */
const isRepeatable = (node: ES.Node): boolean =>
  /^(Identifier|Literal|ThisExpression|MemberExpression)$/.test(node.type) && childrenOf(node).every(isRepeatable);

/** Nothing put in begins with a bracket, which would continue a line before it that has no semicolon. */
export function withExactOperators({ text, tree }: Program): string {
  const plain = (node: ES.Node) => ` ${EXACT}.plain((${print(node)}))`;
  const sum = (left: ES.Node, right: ES.Node) => ` ${EXACT}.add((${print(left)}), (${print(right)}))`;

  function print(node: ES.Node): string {
    if (node.type === 'BinaryExpression') {
      if (node.operator === '+') return sum(node.left, node.right);
      if (EQUALITIES.includes(node.operator)) return `${plain(node.left)} ${node.operator}${plain(node.right)}`;
      if (node.operator === 'instanceof') return `${plain(node.left)} instanceof (${print(node.right)})`;
    }
    if (node.type === 'AssignmentExpression' && node.operator === '+=' && isRepeatable(node.left))
      return ` ${print(node.left)} =${sum(node.left, node.right)}`;
    if (node.type === 'UnaryExpression' && node.operator === 'typeof') {
      // A name that was never declared has a type, but no value to pass.
      const name = node.argument.type === 'Identifier' ? node.argument.name : undefined;
      return name ? ` ${EXACT}.typeOf(typeof ${name}, () => ${name})` : `typeof${plain(node.argument)}`;
    }
    // As in `value === Object(value)`, which asks whether it is an object.
    const isWrapped =
      node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'Object';
    const wrapped = isWrapped && node.arguments[0]?.type !== 'SpreadElement' && node.arguments[0];
    const compared = node.type === 'SwitchStatement' ? node.discriminant : node.type === 'SwitchCase' && node.test;
    let [at, end] = node === tree ? [0, text.length] : rangeOf(node);
    let printed = '';
    // In `{a = 1}` the key and the value begin at one place, and the value covers both.
    const children = childrenOf(node).sort((a, b) => rangeOf(a)[0] - rangeOf(b)[0] || rangeOf(b)[1] - rangeOf(a)[1]);
    for (const child of children) {
      const [from, to] = rangeOf(child);
      if (from < at) continue;
      printed += text.slice(at, from) + (child === compared || child === wrapped ? plain(child) : print(child));
      at = to;
    }
    return printed + text.slice(at, end);
  }
  return print(tree);
}
