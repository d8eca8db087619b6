import type { NormalBinaryOperator } from '@jq-tools/jq';
import { type AssignmentNode, type Ast, constantText } from '../parser.js';
import { combine, constant, firstOf } from './combinators.js';
import type { Context } from './context.js';
import { deletePaths, Editor, getPath, type Path } from './edits.js';
import { OPERATORS } from './operators.js';
import { eachPath } from './paths.js';
import { compileEdit, type Edit } from './rewrite.js';
import { type Filter, type Run, type Single, single, spend } from './run.js';
import { DROP, type Item, isTruthy } from './value.js';

/** The new value at a path, from the old one and the right-hand side. */
type Update = (old: Item, run: Run, operand: Item) => Item | typeof DROP;

const MOST_NAMES = 500;
const LONGEST_NAME = 100;

/** `with_entries(.key |= ...)` meets the same few names in every item, and a regular expression is dear. */
function remembering(rename: Single): Single {
  return (name, run) => {
    if (typeof name !== 'string' || name.length > LONGEST_NAME) return rename(name, run);
    spend(run, 6);
    const known = run.memoOf(rename);
    let renamed = known.get(name);
    if (renamed === undefined) {
      renamed = rename(name, run);
      if (known.size < MOST_NAMES) known.set(name, renamed);
    }
    return renamed;
  };
}

/** `|=` has no operand: its right-hand side is the update. */
export const compileUpdate = (node: AssignmentNode, context: Context): [Update, operands: Filter] =>
  updateOf(node, context.closedFilter(node.right));

function updateOf(
  { operator, left }: AssignmentNode,
  { filter, isClosed }: ReturnType<Context['closedFilter']>,
): [Update, operands: Filter] {
  if (operator === '=') return [(_old, _run, operand) => operand, filter];
  if (operator === '//=') return [(old, _run, operand) => (isTruthy(old) ? old : operand), filter];
  if (operator !== '|=') {
    const operate = OPERATORS[operator.slice(0, -1) as NormalBinaryOperator];
    return [(old, run, operand) => operate(old, operand, run), filter];
  }
  const renames = isClosed && left.type === 'index' && constantText(left.index) === 'key';
  const first = renames ? remembering(firstOf(filter)) : firstOf(filter);
  const update: Update = (old, run) => {
    const output = first(old, run);
    return output === undefined ? DROP : output;
  };
  return [update, constant(null)];
}

export function compileAssignment(node: AssignmentNode, context: Context): Filter {
  const right = context.closedFilter(node.right);
  const filter = assignment(node, updateOf(node, right), context);
  // As in `.items |= map(f)`: what is put in one place is not looked at again.
  const { written } = right.filter;
  if (!written || !/^\|?=$/.test(node.operator) || !isOneField(node.left)) return filter;
  const update = updateOf(node, { filter: single(written), isClosed: false });
  return { ...filter, written: assignment(node, update, context).single };
}

const isOneField = (node: Ast): boolean =>
  node.type === 'index' &&
  constantText(node.index) !== undefined &&
  (node.expr.type === 'identity' || isOneField(node.expr));

function assignment(node: AssignmentNode, [update, operands]: [Update, Filter], context: Context): Filter {
  // As in jq, the paths are those of the input, while each update sees the ones before it.
  const listing = (): Edit => {
    const targets = context.path(node.left);
    return (input, run, operand) => {
      const editor = new Editor(input);
      const emptied: Path[] = [];
      eachPath(targets, input, run, (path) => {
        const value = update(getPath(editor.root, path, run), run, operand);
        if (value === DROP) emptied.push(path);
        else editor.set(path, value, run);
      });
      return deletePaths(editor.root, emptied, run);
    };
  };
  return combine([operands], compileEdit(node.left, update, context, listing));
}
