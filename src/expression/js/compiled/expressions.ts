import type * as ES from 'estree';
import { staticKey } from '../analysis.js';
import { assignmentCode, deletionCode, updateCode } from './assignments.js';
import { CONSTANTS } from './builtins/globals.js';
import { callCode, constructionCode } from './calls.js';
import { listCode, objectCode, templateCode } from './literals.js';
import { getMember, memberCode } from './members.js';
import { LOGICAL_OPERATIONS, OPERATIONS, UNARY_OPERATIONS } from './operators.js';
import { type Unit, unsupported } from './unit.js';
import type { Code, Primitive } from './values.js';
import { variableCode } from './variables.js';

/** The allow-list of expressions. */
export function expressionCode(node: ES.Node, unit: Unit): Code {
  switch (node.type) {
    case 'Literal': {
      if ('regex' in node) unsupported('a regular expression as a value');
      if ('bigint' in node) unsupported('a BigInt');
      const value = node.value as Primitive;
      return () => value;
    }
    case 'Identifier':
      return variableCode(node, unit) ?? constantCode(unit.globalName(node)) ?? localCode(unit.slotOf(node));
    case 'MemberExpression':
      return variableCode(node, unit) ?? accessCode(node, unit);
    case 'ChainExpression':
      return chainCode(node, unit);
    case 'TemplateLiteral':
      return templateCode(node, unit);
    case 'ArrayExpression':
      return listCode(node.elements, unit);
    case 'ObjectExpression':
      return objectCode(node, unit);
    case 'UnaryExpression': {
      if (node.operator === 'delete') return deletionCode(node.argument, unit);
      return (UNARY_OPERATIONS[node.operator] ?? unsupported(node))(unit.expression(node.argument));
    }
    case 'BinaryExpression': {
      const operation = OPERATIONS[node.operator] ?? unsupported(`the operator ${node.operator}`);
      const [left, right] = [unit.expression(node.left), unit.expression(node.right)];
      return (frame) => operation(left(frame), right(frame), frame);
    }
    case 'LogicalExpression':
      return LOGICAL_OPERATIONS[node.operator](unit.expression(node.left), unit.expression(node.right));
    case 'ConditionalExpression': {
      const test = unit.expression(node.test);
      const [whenTrue, whenFalse] = [unit.expression(node.consequent), unit.expression(node.alternate)];
      return (frame) => (test(frame) ? whenTrue(frame) : whenFalse(frame));
    }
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
      return unsupported('a function as a value');
    default:
      return unsupported(node);
  }
}

function localCode(slot: number): Code {
  return (frame) => frame.slots[slot];
}

function constantCode(name = ''): Code | undefined {
  const value = CONSTANTS.get(name);
  return CONSTANTS.has(name) ? () => value : undefined;
}

function accessCode(node: ES.MemberExpression, unit: Unit): Code {
  const key = staticKey(node);
  const constant = constantCode(`${unit.globalName(node.object)}.${key}`);
  if (constant) return constant;
  const object = unit.expression(node.object);
  if (key !== undefined) return memberCode(object, key);
  const property = unit.expression(node.property);
  return (frame) => getMember(object(frame), property(frame), frame);
}

/** What stands before each `?.` is computed and tested first; the rest of the chain then reads it from a slot. */
function chainCode(chain: ES.ChainExpression, unit: Unit): Code {
  const tested: ES.Node[] = [];
  for (let link: ES.Node = chain.expression; link.type === 'MemberExpression' || link.type === 'CallExpression'; ) {
    if (link.type === 'CallExpression' && link.optional) unsupported('an optional call');
    if (link.type === 'MemberExpression' && link.optional) tested.unshift(link.object);
    link = link.type === 'MemberExpression' ? link.object : link.callee;
  }
  const guards = tested.map((node) => {
    const guard = { code: unit.expression(node), slot: unit.slotCount++ };
    unit.evaluated.set(node, localCode(guard.slot));
    return guard;
  });
  return guards.reduceRight<Code>(
    (rest, { code, slot }) =>
      (frame) => {
        const value = code(frame);
        frame.slots[slot] = value;
        return value === null || value === undefined ? undefined : rest(frame);
      },
    unit.expression(chain.expression),
  );
}
