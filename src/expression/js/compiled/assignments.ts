import type * as ES from 'estree';
import { Key } from '../../../json/key.js';
import { open } from '../../../json/slot.js';
import { isDataKey, staticKey } from '../analysis.js';
import { bindingCode } from './bindings.js';
import { numberOf } from './conversions.js';
import type { Store } from './locals.js';
import { deleteMember, getMember, setMember } from './members.js';
import { LOGICAL_OPERATIONS, OPERATIONS } from './operators.js';
import { type Unit, unsupported } from './unit.js';
import { type Code, type Frame, isDictionary, isNullish, type Value } from './values.js';

const MEMBER_STEPS = 5;

/** Somewhere to assign to. `locate` evaluates its object and key, once, before `get` or `set` is used. */
interface Place {
  locate: ((frame: Frame) => void) | undefined;
  get: Code;
  set: Store;
}

function placeOf(node: ES.Node, unit: Unit): Place {
  if (node.type === 'Identifier')
    return { locate: undefined, get: unit.locals.read(node), set: unit.locals.write(node) };
  if (node.type !== 'MemberExpression') unsupported(node);
  const [object, key] = memberParts(node, unit);
  const [objectSlot, keySlot] = [unit.locals.temporary(), unit.locals.temporary()];
  return {
    locate(frame) {
      frame.slots[objectSlot] = object(frame);
      frame.slots[keySlot] = key(frame);
    },
    get: (frame) => getMember(frame.slots[objectSlot] as Value, frame.slots[keySlot] as Value, frame),
    set: (frame, value) => setMember(frame.slots[objectSlot] as Value, frame.slots[keySlot] as Value, value, frame),
  };
}

function memberParts(node: ES.MemberExpression, unit: Unit): [object: Code, key: Code] {
  unit.modifies = true;
  unit.charge(MEMBER_STEPS);
  const object = unit.expression(node.object);
  const name = node.property.type === 'Identifier' ? staticKey(node) : undefined;
  return [object, name === undefined ? unit.expression(node.property) : () => name];
}

function keyOf(node: ES.MemberExpression): Key | undefined {
  const name = staticKey(node);
  return isDataKey(name) ? new Key(name) : undefined;
}

/** One target of a destructuring assignment, or the variable of a loop that does not declare it. */
export function storeCode(node: ES.Node, unit: Unit): Store {
  const { locate, set } = placeOf(node, unit);
  return (frame, value) => {
    locate?.(frame);
    set(frame, open(value));
  };
}

/** An expression whose value is not wanted. What it assigns to a member need not be decoded. */
export function effectCode(node: ES.Expression, unit: Unit): (frame: Frame) => undefined {
  if (node.type !== 'AssignmentExpression' || node.operator !== '=' || node.left.type !== 'MemberExpression') {
    const code = unit.expression(node);
    return (frame) => void code(frame);
  }
  const [object, name] = memberParts(node.left, unit);
  const [key, right] = [keyOf(node.left), unit.held(node.right)];
  return (frame) => {
    const target = object(frame);
    if (key && isDictionary(target) && !frame.frozen) target.set(key, right(frame));
    else setMember(target, name(frame), right(frame), frame);
  };
}

export function assignmentCode(node: ES.AssignmentExpression, unit: Unit): Code {
  const { left } = node;
  const isPattern = left.type === 'ArrayPattern' || left.type === 'ObjectPattern';
  const { locate, get, set }: Partial<Place> & Pick<Place, 'set'> = isPattern
    ? { set: bindingCode(left, unit, 'assigned') }
    : placeOf(left, unit);
  const right = unit.expression(node.right);
  const operator = node.operator.slice(0, -1);
  const value = OPERATIONS[operator as ES.BinaryOperator]?.(get as Code, right) ?? right;
  const store: Code = (frame) => {
    const result = value(frame);
    set(frame, result);
    return result;
  };
  const assign = LOGICAL_OPERATIONS[operator as ES.LogicalOperator]?.(get as Code, store) ?? store;
  if (!locate) return assign;
  return (frame) => {
    locate(frame);
    return assign(frame);
  };
}

export function updateCode({ argument, operator, prefix }: ES.UpdateExpression, unit: Unit): Code {
  const { locate, get, set } = placeOf(argument, unit);
  const change = operator === '++' ? 1 : -1;
  return (frame) => {
    locate?.(frame);
    const before = numberOf(get(frame), frame);
    set(frame, before + change);
    return prefix ? before + change : before;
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
  const [object, name] = memberParts({ ...member, object: inner }, unit);
  const key = keyOf(member);
  return (frame) => {
    const value = object(frame);
    if (!key || !isDictionary(value) || frame.frozen || value.width > 16)
      return (isChain && isNullish(value)) || deleteMember(value, name(frame), frame);
    frame.hasDeleted = true;
    value.delete(key);
    return true;
  };
}
