// A call reaches a function of the program, or an entry in one of the tables of built-ins. The entry is chosen by its
// name and the kind of the receiver, and is never looked up on a value of the host's.
import type * as ES from 'estree';
import { open } from '../../../json/slot.js';
import { Literal } from '../../../json/value.js';
import { spend } from '../../expression.js';
import { staticKey } from '../analysis.js';
import { ARRAY_METHODS, MODIFYING_METHODS } from './builtins/arrays.js';
import { CONSTRUCTORS, INSTANCE_METHODS } from './builtins/classes.js';
import { DATE_METHODS } from './builtins/dates.js';
import { builtinOf } from './builtins/globals.js';
import { parse, stringify } from './builtins/json.js';
import { NUMBER_METHODS } from './builtins/numbers.js';
import { entriesOf, OBJECT_METHODS } from './builtins/objects.js';
import { STRING_METHODS } from './builtins/strings.js';
import { hidesPairs, isInline } from './callbacks.js';
import { numberOf } from './conversions.js';
import { listingMap } from './listing.js';
import { listCode } from './literals.js';
import { checkNotFrozen, getMember, readOfNothing } from './members.js';
import { type Unit, unsupported } from './unit.js';
import {
  arrayOf,
  BARE,
  type Code,
  callableOf,
  doubt,
  type Frame,
  type HeldCode,
  Instance,
  isDictionary,
  isNullish,
  type Value,
} from './values.js';

const CALL_STEPS = 3;
/** As in `Array.prototype.slice.call(list)` and `[].concat.apply([], lists)`. */
const BORROWED = /^Array\.prototype\.(\w+)\.(call|apply)$/;

export function callCode(node: ES.CallExpression, unit: Unit): Code {
  const held = heldCallCode(node, unit);
  if (held) return (frame) => open(held(frame));
  unit.charge(CALL_STEPS);
  const { callee, arguments: args } = node;
  const name = calleeName(callee, unit);
  const [, borrowed, how] = BORROWED.exec(name ?? '') ?? [];
  if (borrowed) return borrowedCall(borrowed, how === 'apply', args, unit);
  if (name === 'Object.entries' && hidesPairs(node, unit)) {
    const values = listCode(args, unit);
    return (frame) => entriesOf(frame, values(frame)[0], true);
  }
  if (name !== undefined && (!/\.(call|apply)$/.test(name) || name.includes('.prototype.'))) {
    const [builtin, values] = [builtinOf(name, unit), listCode(args, unit)];
    return (frame) => builtin(frame, values(frame));
  }
  const method = callee.type === 'MemberExpression' ? staticKey(callee) : undefined;
  if (callee.type === 'MemberExpression' && method !== undefined && !/^\d/.test(method))
    return methodCall(node, unit.expression(callee.object), method, unit);
  const target = unit.expression(callee);
  const call = functionCall(args, unit);
  if (!('optional' in node && node.optional)) return (frame) => call(frame, target(frame));
  return (frame) => {
    const value = target(frame);
    return isNullish(value) ? undefined : call(frame, value);
  };
}

/** A body is parsed without its text being made, and a value is written without its parts being decoded. */
export function heldCallCode({ callee, arguments: args }: ES.CallExpression, unit: Unit): HeldCode | undefined {
  const name = unit.globalName(callee);
  const [first, ...others] = args;
  if ((name !== 'JSON.parse' && name !== 'JSON.stringify') || !first || first.type === 'SpreadElement')
    return undefined;
  unit.charge(CALL_STEPS);
  const convert = name === 'JSON.parse' ? parse : stringify;
  const [argument, options] = [unit.held(first), listCode(others, unit)];
  return (frame) => convert(frame, argument(frame), options(frame));
}

export function constructionCode({ callee, arguments: args }: ES.NewExpression, unit: Unit): Code {
  const name = unit.globalName(callee);
  const construct = CONSTRUCTORS.get(name ?? '') ?? unsupported(name ? `new ${name}` : 'new with its own class');
  const values = listCode(args, unit);
  unit.charge(CALL_STEPS * 4);
  return (frame) => construct(frame, values(frame));
}

/** The global that is called. An empty literal stands for its prototype, where a method is borrowed from it. */
function calleeName(callee: ES.Node, unit: Unit): string | undefined {
  if (callee.type !== 'MemberExpression' || callee.object.type !== 'MemberExpression') return unit.globalName(callee);
  const [{ object: owner }, method, how] = [callee.object, staticKey(callee.object), staticKey(callee)];
  if (how !== 'call' && how !== 'apply') return unit.globalName(callee);
  if (owner.type === 'ArrayExpression' && owner.elements.length === 0) return `Array.prototype.${method}.${how}`;
  const isObject = owner.type === 'ObjectExpression' && owner.properties.length === 0;
  return isObject ? `Object.prototype.${method}.${how}` : unit.globalName(callee);
}

function functionCall(args: ES.Node[], unit: Unit): (frame: Frame, target: Value) => Value {
  if (args.length > 4 || args.some((node) => node.type === 'SpreadElement')) {
    const values = listCode(args, unit);
    return (frame, target) => callableOf(target).apply(frame, values(frame));
  }
  const [a, b, c, d] = args.map((node) => unit.expression(node));
  const count = args.length;
  return (frame, target) => callableOf(target).call(frame, count, a?.(frame), b?.(frame), c?.(frame), d?.(frame));
}

function borrowedCall(name: string, spreads: boolean, args: ES.Node[], unit: Unit): Code {
  const method = ARRAY_METHODS.get(name) ?? unsupported(`the method ${name}`);
  if (MODIFYING_METHODS.has(name)) unit.modifies = true;
  const values = listCode(args, unit);
  return (frame) => {
    const [self, ...others] = values(frame);
    checkNotFrozen(self, frame);
    if (spreads) spend(frame, arrayOf(others[0]).length);
    return method(frame, arrayOf(self), spreads ? arrayOf(others[0]).slice() : others);
  };
}

/** Whether the program could have put a function of its own under this name. */
function isOwnName(name: string, { analysis: { nodes } }: Unit): boolean {
  return nodes.some((node) => {
    const member = node.type === 'AssignmentExpression' ? node.left : node;
    const isSet = member.type === 'Property' || (member !== node && member.type === 'MemberExpression');
    return isSet && staticKey(member) === name;
  });
}

function methodCall(node: ES.CallExpression, receiver: Code, name: string, unit: Unit): Code {
  const ofString = STRING_METHODS.get(name);
  const ofArray = (name === 'map' && listingMap(node, unit)) || ARRAY_METHODS.get(name);
  const [ofNumber, ofDate, ofObject] = [NUMBER_METHODS.get(name), DATE_METHODS.get(name), OBJECT_METHODS.get(name)];
  const isKnown = ofString || ofArray || ofNumber || ofDate || ofObject || INSTANCE_METHODS.has(name);
  if (!isKnown && !isOwnName(name, unit)) unsupported(`the method ${name}`);
  const modifies = MODIFYING_METHODS.has(name);
  if (modifies || (ofDate && name.startsWith('set'))) unit.modifies = true;
  const values = listCode(node.arguments, unit);
  const hasInline = node.arguments.some((argument) => isInline(argument, node));
  const isOptional = 'optional' in node && node.optional;
  const missing = () => doubt(`${name} is called on a value that may not have it`);

  function callOnOther(frame: Frame, self: Value): Value {
    if (isNullish(self)) readOfNothing(self, name, frame);
    if (self instanceof Instance) return (self.methods.get(name) ?? missing())(frame, self as never, values(frame));
    if (self instanceof Date && ofDate) return ofDate(frame, self, values(frame));
    if (ofNumber && (typeof self === 'number' || self instanceof Literal)) {
      const args = values(frame);
      if (self instanceof Literal && name === 'toString' && (args[0] === undefined || args[0] === 10)) return self.text;
      return ofNumber(frame, numberOf(self, frame), args);
    }
    if (isDictionary(self) && self.has(name)) {
      const own = self.get(name);
      // The program's own function could keep its callback, whose variables are those of this call.
      return hasInline ? missing() : callableOf(own).apply(frame, values(frame));
    }
    if (ofObject && !(isDictionary(self) && BARE.has(self))) return ofObject(frame, self, values(frame));
    return isOptional && getMember(self, name, frame) === undefined ? undefined : missing();
  }

  return (frame) => {
    const self = receiver(frame);
    if (typeof self === 'string' && ofString) return ofString(frame, self, values(frame));
    if (!ofArray || !Array.isArray(self)) return callOnOther(frame, self);
    const args = values(frame);
    if (modifies) checkNotFrozen(self, frame);
    return ofArray(frame, self, args);
  };
}
