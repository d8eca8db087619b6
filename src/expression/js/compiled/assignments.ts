import type * as ES from 'estree';
import { staticKey } from '../analysis.js';
import { deleteMember, getMember, setMember } from './members.js';
import { LOGICAL_OPERATIONS, OPERATIONS } from './operators.js';
import { type Unit, unsupported } from './unit.js';
import { type Code, type Frame, numberOf, type Value } from './values.js';

/** Somewhere to assign to. `locate` evaluates its object and key, once, before `get` or `set` is used. */
interface Target {
  locate(frame: Frame): void;
  get: Code;
  set(frame: Frame, value: Value): Value;
}

function targetOf(node: ES.Node, unit: Unit): Target {
  if (node.type === 'MemberExpression') return memberTarget(node, unit);
  if (node.type !== 'Identifier') unsupported('destructuring outside a declaration');
  const slot = unit.slotOf(node);
  const declaration = unit.analysis.variables.get(node)?.defs[0]?.parent;
  if (declaration?.type === 'VariableDeclaration' && declaration.kind === 'const') {
    unsupported(`an assignment to the constant ${node.name}`);
  }
  unit.effects++;
  return { locate() {}, get: (frame) => frame.slots[slot], set: (frame, value) => (frame.slots[slot] = value) };
}

function memberTarget(node: ES.MemberExpression, unit: Unit): Target {
  const [object, key] = memberParts(node, unit);
  const [objectSlot, keySlot] = [unit.slotCount++, unit.slotCount++];
  return {
    locate(frame) {
      frame.slots[objectSlot] = object(frame);
      frame.slots[keySlot] = key(frame);
    },
    get: (frame) => getMember(frame.slots[objectSlot], frame.slots[keySlot], frame),
    set(frame, value) {
      setMember(frame.slots[objectSlot], frame.slots[keySlot], value, frame);
      return value;
    },
  };
}

function memberParts(node: ES.MemberExpression, unit: Unit): [object: Code, key: Code] {
  unit.noteModification();
  const object = unit.expression(node.object);
  const name = node.property.type === 'Identifier' ? staticKey(node) : undefined;
  return [object, name === undefined ? unit.expression(node.property) : () => name];
}

export function assignmentCode(node: ES.AssignmentExpression, unit: Unit): Code {
  const { locate, get, set } = targetOf(node.left, unit);
  const right = unit.expression(node.right);
  const operator = node.operator.slice(0, -1);
  const operation = OPERATIONS[operator as ES.BinaryOperator];
  const store: Code = operation
    ? (frame) => set(frame, operation(get(frame), right(frame), frame))
    : (frame) => set(frame, right(frame));
  const assign = LOGICAL_OPERATIONS[operator as ES.LogicalOperator]?.(get, store) ?? store;
  return (frame) => {
    locate(frame);
    return assign(frame);
  };
}

export function updateCode({ argument, operator, prefix }: ES.UpdateExpression, unit: Unit): Code {
  const { locate, get, set } = targetOf(argument, unit);
  const change = operator === '++' ? 1 : -1;
  return (frame) => {
    locate(frame);
    const before = numberOf(get(frame), frame);
    const after = set(frame, before + change);
    return prefix ? after : before;
  };
}

export function deletionCode(node: ES.Node, unit: Unit): Code {
  const member = node.type === 'ChainExpression' ? node.expression : node;
  if (member.type !== 'MemberExpression') unsupported('delete on something other than a property');
  // In `delete a?.b?.c` the chain has been cut above `a?.b`, which must still stop at its own `?.`.
  const isChain = member !== node;
  if (isChain && !member.optional) unsupported('delete on the far side of ?.');
  const inner = isChain
    ? ({ type: 'ChainExpression', expression: member.object } as ES.ChainExpression)
    : member.object;
  const [object, key] = memberParts({ ...member, object: inner }, unit);
  return (frame) => {
    const value = object(frame);
    return (isChain && (value === null || value === undefined)) || deleteMember(value, key(frame), frame);
  };
}
