import type * as ES from 'estree';
import { staticKey } from '../analysis.js';
import { accessCode, chainCode, heldAccessCode } from './access.js';
import { assignmentCode, deletionCode, updateCode } from './assignments.js';
import { constructorName, instanceTest } from './builtins/classes.js';
import { globalValue } from './builtins/globals.js';
import { regexLiteralCode } from './builtins/patterns.js';
import { callCode, constructionCode, heldCallCode } from './calls.js';
import { testCode, typeCode } from './conditions.js';
import { functionCode } from './functions.js';
import { listCode, objectCode, templateCode } from './literals.js';
import { constantComparison, LOGICAL_OPERATIONS, OPERATIONS, UNARY_OPERATIONS } from './operators.js';
import { type Compilers, type Unit, unsupported } from './unit.js';
import type { Code, Frame, HeldCode, Primitive } from './values.js';
import { heldVariableCode, variableCode } from './variables.js';

/** The allow-list of expressions. */
function expressionCode(node: ES.Node, unit: Unit): Code {
  switch (node.type) {
    case 'Literal': {
      if ('regex' in node) return regexLiteralCode(node.regex, unit);
      if ('bigint' in node) unsupported('a BigInt');
      const value = node.value as Primitive;
      return () => value;
    }
    case 'Identifier':
      return variableCode(node, unit) ?? globalCode(node, unit) ?? unit.locals.read(node);
    case 'MemberExpression':
      return variableCode(node, unit) ?? globalCode(node, unit) ?? accessCode(node, unit);
    case 'ChainExpression':
      return chainCode(node, unit, (chain) => unit.expression(chain));
    case 'TemplateLiteral':
      return templateCode(node, unit);
    case 'ArrayExpression':
      return listCode(node.elements, unit);
    case 'ObjectExpression':
      return objectCode(node, unit);
    case 'UnaryExpression':
      return unaryCode(node, unit);
    case 'BinaryExpression':
      return binaryCode(node, unit);
    case 'LogicalExpression':
      return LOGICAL_OPERATIONS[node.operator](unit.expression(node.left), unit.expression(node.right));
    case 'ConditionalExpression':
      return choice(testCode(node.test, unit), unit.expression(node.consequent), unit.expression(node.alternate));
    case 'SequenceExpression': {
      const values = listCode(node.expressions, unit);
      return (frame) => values(frame).at(-1);
    }
    case 'AssignmentExpression':
      return assignmentCode(node, unit);
    case 'UpdateExpression':
      return updateCode(node, unit);
    case 'CallExpression':
      return callCode(node, unit);
    case 'NewExpression':
      return constructionCode(node, unit);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return functionCode(node, unit);
    default:
      return unsupported(node);
  }
}

/** The expressions that can pass a part of a body on without decoding it. */
function heldCode(node: ES.Node, unit: Unit): HeldCode | undefined {
  switch (node.type) {
    case 'Identifier':
      return unit.locals.held(node);
    case 'MemberExpression':
      return heldVariableCode(node, unit) ?? globalCode(node, unit) ?? heldAccessCode(node, unit);
    case 'ChainExpression':
      return chainCode(node, unit, (chain) => unit.held(chain));
    case 'ConditionalExpression':
      return choice(testCode(node.test, unit), unit.held(node.consequent), unit.held(node.alternate));
    case 'CallExpression':
      return heldCallCode(node, unit);
    default:
      return undefined;
  }
}

export const COMPILERS: Compilers = { value: expressionCode, held: heldCode };

const choice =
  <T>(test: Code, whenTrue: (frame: Frame) => T, whenFalse: (frame: Frame) => T) =>
  (frame: Frame) =>
    test(frame) ? whenTrue(frame) : whenFalse(frame);

function unaryCode({ operator, argument }: ES.UnaryExpression, unit: Unit): Code {
  if (operator === 'delete') return deletionCode(argument, unit);
  if (operator === 'typeof') return typeCode(argument, unit);
  if (operator !== '!') return UNARY_OPERATIONS[operator](unit.expression(argument));
  const test = testCode(argument, unit);
  return (frame) => !test(frame);
}

function binaryCode({ left, operator, right }: ES.BinaryExpression, unit: Unit): Code {
  const type = unit.globalName(right);
  if (operator === 'instanceof') {
    const [value, test] = [unit.expression(left), instanceTest(type)];
    return (frame) => test(value(frame));
  }
  const operation = OPERATIONS[operator] ?? unsupported(`the operator ${operator}`);
  const isClassCompared = /^[!=]=/.test(operator) && /^(Object|Array|String|Number|Boolean)$/.test(type ?? '');
  const name = isClassCompared ? constructorNameCode(left, unit) : undefined;
  if (name) return operation(name, () => type);
  const value = unit.expression(left);
  return constantComparison(value, operator, right) ?? operation(value, unit.expression(right));
}

/** A constructor is never a value, so `x.constructor === Object` compares names. */
function constructorNameCode(node: ES.Node, unit: Unit): Code | undefined {
  const member = node.type === 'ChainExpression' ? node.expression : node;
  if (member.type !== 'MemberExpression' || staticKey(member) !== 'constructor') return undefined;
  const compile = (): Code => {
    const object = unit.expression(member.object);
    return (frame) => constructorName(object(frame), frame);
  };
  return node.type === 'ChainExpression' ? chainCode(node, unit, compile) : compile();
}

function globalCode(node: ES.Node, unit: Unit): Code | undefined {
  const name = unit.globalName(node);
  if (name === undefined) return undefined;
  const value = globalValue(name, unit);
  return () => value;
}
