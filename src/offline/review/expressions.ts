// Expressions that run without an error and give the wrong answer.
import { type AnyNode, type Literal, parse } from 'acorn';
import type { Expression, ExpressionSpec } from '../../expression/expression.js';
import { misreadings } from './misreadings.js';

function* nodesOf(value: unknown): Generator<AnyNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) yield value as AnyNode;
  for (const member of Object.values(value)) yield* nodesOf(member);
}

const ASSIGNS = '"=" assigns, so the test holds for every call; write "==" to compare';

const COMPARES_BRACES =
  /[!=]=\s*["']\{\{\s*(env|request|response|context|path)\.|["']\{\{\s*(env|request|response|context|path)\.[^{}]*\}\}["']\s*[!=]=/;

function* assignsForTest(test: AnyNode | null | undefined): Generator<string> {
  if (test?.type === 'LogicalExpression') for (const side of [test.left, test.right]) yield* assignsForTest(side);
  if (
    test?.type === 'AssignmentExpression' &&
    test.operator === '=' &&
    (test.right.type === 'Literal' || test.left.type === 'MemberExpression')
  )
    yield ASSIGNS;
  const isOrText = test?.type === 'LogicalExpression' && test.operator === '||' && test.right.type === 'Literal';
  if (isOrText && test.left.type === 'BinaryExpression' && (test.right as Literal).value)
    yield 'a value alone after "||" is true, so the test holds for every call; repeat the comparison for it';
}

function* inJavaScript({ source, destination }: ExpressionSpec): Generator<string> {
  let statements: AnyNode[];
  try {
    statements = parse(source, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }).body;
  } catch {
    // A bare object literal is no statement, and has no last step to mistake.
    return;
  }
  const last = statements.at(-1);
  const result =
    last?.type === 'ReturnStatement' ? last.argument : last?.type === 'ExpressionStatement' ? last.expression : null;
  if (destination === 'condition') yield* assignsForTest(result);
  for (const node of nodesOf(statements)) {
    if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') yield* assignsForTest(node.test);
    if (node.type === 'Literal' && /\$\{(env|request|response|context|path)\./.test(String(node.value)))
      yield 'a string in quotes is sent as it is, ${...} and all; write it in backticks';
  }
  if (destination !== 'body') return;
  const callee =
    result?.type === 'CallExpression' && result.callee.type === 'MemberExpression' ? result.callee.property : undefined;
  const method = callee?.type === 'Identifier' ? callee.name : undefined;
  if (method === 'forEach' || method === 'push' || last?.type === 'VariableDeclaration')
    yield `it ends in ${method ?? 'a declaration'}, which gives no body; end it with the object itself`;
  if (last?.type !== 'ExpressionStatement') return;
  if (result?.type === 'UnaryExpression' && result.operator === 'delete')
    yield 'it ends in `delete`, so the body becomes "true"; end it with the object itself';
  if (result?.type === 'AssignmentExpression' && result.left.type === 'MemberExpression')
    yield 'it ends in an assignment, so the body becomes only the value assigned; end it with the object itself';
}

/** A template with no braces is an expression as a condition, but only text as a quantity. */
function* inQuantityTemplate({ source }: ExpressionSpec): Generator<string> {
  if (/[^\d.\s]/.test(source.replace(/\{\{.*?\}\}/gs, '')))
    yield 'what is outside {{ }} is text, so this is never a number and `fallback` is charged; put it all inside one {{ }}';
}

export function reviewExpression(expression: Expression, isQuantity: boolean): Set<string> {
  const { spec } = expression;
  const warnings = new Set(misreadings(expression));
  if (spec.language === 'js') for (const warning of inJavaScript(spec)) warnings.add(warning);
  if (spec.language === 'template' && isQuantity) for (const warning of inQuantityTemplate(spec)) warnings.add(warning);
  if (spec.language !== 'template' && COMPARES_BRACES.test(spec.source))
    warnings.add(
      'only a template fills in {{ }}, so this compares with the braces themselves; write the variable with no quotes or braces',
    );
  const code = spec.source.replace(/"(?:[^"\\]|\\.)*"/g, '""');
  const tests = spec.destination === 'condition' ? /(^|\b(and|or|if)\b|select\()/ : /(\b(and|or|if)\b|select\()/;
  const assigns = new RegExp(`${tests.source}\\s*\\(?\\.[\\w.[\\]"]*\\s*=(?!=)`);
  if (spec.language === 'jq' && assigns.test(code)) warnings.add(ASSIGNS);
  return warnings;
}
