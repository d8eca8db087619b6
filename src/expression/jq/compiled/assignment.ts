import type { NormalBinaryOperator } from '@jq-tools/jq';
import type { AssignmentNode } from '../parser.js';
import { combine, constant, firstOf } from './combinators.js';
import type { Context } from './context.js';
import { deletePaths, Editor, getPath, type Path } from './edits.js';
import { OPERATORS } from './operators.js';
import { eachPath } from './paths.js';
import { compileRewrite, DROP } from './rewrite.js';
import type { Filter, Run } from './run.js';
import { type Item, isTruthy } from './value.js';

/** The new value at a path, from the old one and the right-hand side. */
type Update = (old: Item, run: Run, operand: Item) => Item | typeof DROP;

/** `|=` has no operand: its right-hand side is the update. */
export function compileUpdate({ operator, right }: AssignmentNode, context: Context): [Update, operands: Filter] {
  const filter = context.filter(right);
  if (operator === '=') return [(_old, _run, operand) => operand, filter];
  if (operator === '//=') return [(old, _run, operand) => (isTruthy(old) ? old : operand), filter];
  if (operator !== '|=') {
    const operate = OPERATORS[operator.slice(0, -1) as NormalBinaryOperator];
    return [(old, run, operand) => operate(old, operand, run), filter];
  }
  const first = firstOf(filter);
  const update: Update = (old, run) => {
    const output = first(old, run);
    return output === undefined ? DROP : output;
  };
  return [update, constant(null)];
}

export function compileAssignment(node: AssignmentNode, context: Context): Filter {
  const [update, operands] = compileUpdate(node, context);
  const rewrite = compileRewrite(node.left, update, context);
  if (rewrite) return combine([operands], rewrite);

  // As in jq, the paths are those of the input, while each update sees the ones before it.
  const targets = context.path(node.left);
  return combine([operands], (input, run, operand) => {
    const editor = new Editor(input);
    const emptied: Path[] = [];
    eachPath(targets, input, run, (path) => {
      const value = update(getPath(editor.root, path, run), run, operand);
      if (value === DROP) emptied.push(path);
      else editor.set(path, value, run);
    });
    return deletePaths(editor.root, emptied, run);
  });
}
