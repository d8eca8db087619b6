// Expressions that run without an error and give the wrong answer.
import { type AnyNode, parse } from 'acorn';
import type { Expression, ExpressionSpec } from '../../expression/expression.js';

const TEXT_FIELD = /\b(request|response|renderedRequest|request_transformed|event)\.(body|data)\??\.([A-Za-z_]\w*)/g;
const QUOTED_STATUS = /\bresponse\.status(?:Code)?\s*([!=]==?)\s*["'](\d+)["']/;
const LOWER_METHOD = /\brequest\.method\s*[!=]==?\s*["']([A-Z]*[a-z][A-Za-z]*)["']/;
const NUMBER_FOR_TEXT =
  /\b(request\.(?:query|headers)|response\.headers|path\.params)(?:\.\w+|\[[^\]]+\])\s*([!=]==?)\s*(\d+|true|false)\b/;

/** Comparisons that can never hold, and fields of what is only text. They look alike in all three languages. */
function* misreadings({ language, source }: ExpressionSpec): Generator<string> {
  for (const [, root, text, field = ''] of source.matchAll(TEXT_FIELD)) {
    const isMember = language === 'js' ? field in String.prototype : language === 'template' && field === 'length';
    if (!isMember) yield `${root}.${text} is text, so its ${field} is never found; read ${root}.json.${field}`;
  }
  const isStrict = (operator: string | undefined) => operator?.length === 3 || (operator && language === 'jq');
  const [, statusOperator, status] = QUOTED_STATUS.exec(source) ?? [];
  if (isStrict(statusOperator))
    yield `a status is a number, so it never equals "${status}"; write ${status} with no quotes`;
  const [, method] = LOWER_METHOD.exec(source) ?? [];
  if (method) yield `a method is in capitals, so it never equals "${method}"; write "${method.toUpperCase()}"`;
  const [, place, operator, literal] = NUMBER_FOR_TEXT.exec(source) ?? [];
  if (isStrict(operator) || (language === 'js' && /^[tf]/.test(literal ?? '')))
    yield `what is in ${place} is text, so it never equals ${literal}; write "${literal}", in quotes`;
}

function* nodesOf(value: unknown): Generator<AnyNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) yield value as AnyNode;
  for (const member of Object.values(value)) yield* nodesOf(member);
}

const ASSIGNS = '"=" assigns, so the test holds for every call; write "==" to compare';

function* assignsForTest(test: AnyNode | null | undefined): Generator<string> {
  if (test?.type === 'LogicalExpression') for (const side of [test.left, test.right]) yield* assignsForTest(side);
  if (test?.type === 'AssignmentExpression' && test.operator === '=' && test.right.type === 'Literal') yield ASSIGNS;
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
  }
  if (destination !== 'body' || last?.type !== 'ExpressionStatement') return;
  if (result?.type === 'UnaryExpression' && result.operator === 'delete')
    yield 'it ends in `delete`, so the body becomes "true"; end it with the object itself';
  if (result?.type === 'AssignmentExpression' && result.left.type === 'MemberExpression')
    yield 'it ends in an assignment, so the body becomes only the value assigned; end it with the object itself';
}

export function reviewExpression({ spec }: Expression): Set<string> {
  const warnings = new Set(misreadings(spec));
  if (spec.language === 'js') for (const warning of inJavaScript(spec)) warnings.add(warning);
  const code = spec.source.replace(/"(?:[^"\\]|\\.)*"/g, '""');
  const tests = spec.destination === 'condition' ? /(^|\b(and|or|if)\b|select\()/ : /(\b(and|or|if)\b|select\()/;
  const assigns = new RegExp(`${tests.source}\\s*\\(?\\.[\\w.[\\]"]*\\s*=(?!=)`);
  if (spec.language === 'jq' && assigns.test(code)) warnings.add(ASSIGNS);
  return warnings;
}
