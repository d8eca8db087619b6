import type { AssignmentOperator, NormalBinaryOperator } from '@jq-tools/jq';
import type { Json } from '../../json/value.js';
import type { AssignmentNode } from '../parser.js';
import { combine, constant, firstOf } from './combinators.js';
import type { Context } from './context.js';
import { deletePaths, Editor, getPath, type Path } from './edits.js';
import { OPERATORS, type Operator } from './operators.js';
import { eachPath } from './paths.js';
import { type Filter, isTruthy, type Run } from './run.js';

/** The new value at a path, from the old one and the right-hand side. Undefined deletes it. */
type Update = (old: Json, operand: Json, run: Run) => Json | undefined;

/** What `+=` and its kind do to the old value; `=` keeps nothing of it. */
export function operatorOf(operator: Exclude<AssignmentOperator, '|='>): Operator {
  if (operator === '=') return (_old, operand) => operand;
  if (operator === '//=') return (old, operand) => (isTruthy(old) ? old : operand);
  return OPERATORS[operator.slice(0, -1) as NormalBinaryOperator];
}

export function compileAssignment({ operator, left, right }: AssignmentNode, context: Context): Filter {
  const targets = context.path(left);
  let operands = context.filter(right);
  let update: Update;
  if (operator === '|=') {
    const first = firstOf(operands);
    update = (old, _operand, run) => first(old, run);
    operands = constant(null);
  } else update = operatorOf(operator);

  // As in jq, the paths are those of the input, while each update sees the ones before it.
  return combine([operands], (input, run, operand) => {
    const editor = new Editor(input);
    const emptied: Path[] = [];
    eachPath(targets, input, run, (path) => {
      const value = update(getPath(editor.root, path, run), operand, run);
      if (value === undefined) emptied.push(path);
      else editor.set(path, value, run);
    });
    return deletePaths(editor.root, emptied, run);
  });
}
