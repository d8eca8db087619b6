// Reading members, with and without `?.`.
import type * as ES from 'estree';
import { Key } from '../../../json/key.js';
import { open, type Slot } from '../../../json/slot.js';
import { itemOf, lengthOf, memberOf } from '../../../json/value.js';
import { staticKey } from '../analysis.js';
import { DEFERRED_NAMES, getMember, INDEX, OBJECT_NAMES, peekMember } from './members.js';
import { type Unit, unsupported } from './unit.js';
import { type Code, type Frame, type Held, type HeldCode, isDictionary, isNullish, type Value } from './values.js';

export const isPlainName = (name: string | undefined): name is string =>
  name !== undefined && !OBJECT_NAMES.has(name) && !DEFERRED_NAMES.includes(name) && !/^\d|^length$/.test(name);

export function accessCode(node: ES.MemberExpression, unit: Unit): Code {
  const name = staticKey(node);
  if (name === undefined) {
    const [object, property] = [unit.expression(node.object), unit.expression(node.property)];
    unit.charge(2);
    return (frame) => getMember(object(frame), property(frame), frame);
  }
  const slot = isPlainName(name) ? unit.locals.directSlot(node.object) : undefined;
  if (slot === undefined) return memberCode(unit.held(node.object), name);
  // As in `item.id`, the commonest thing that a program does.
  const key = new Key(name);
  return (frame) => {
    const held = frame.slots[slot] as Held;
    return isDictionary(held) ? held.read(key) : getMember(open(held), name, frame);
  };
}

export function heldAccessCode(node: ES.MemberExpression, unit: Unit): HeldCode {
  const name = staticKey(node);
  if (name === undefined) {
    const [object, property] = [unit.expression(node.object), unit.expression(node.property)];
    unit.charge(2);
    return (frame) => peekMember(object(frame), property(frame), frame);
  }
  const slot = isPlainName(name) ? unit.locals.directSlot(node.object) : undefined;
  if (slot === undefined) return heldMemberCode(unit.held(node.object), name);
  const key = new Key(name);
  return (frame) => {
    const held = frame.slots[slot] as Held;
    return isDictionary(held) ? held.slot(key) : peekMember(open(held), name, frame);
  };
}

function memberCode(object: HeldCode, name: string): Code {
  if (name === 'length') {
    return (frame) => {
      const held = object(frame);
      if (typeof held === 'string' || Array.isArray(held)) return held.length;
      return lengthOf(held as Slot) ?? getMember(open(held), name, frame);
    };
  }
  if (INDEX.test(name)) {
    const item = itemCode(object, Number(name));
    return (frame) => open(item(frame));
  }
  if (!isPlainName(name)) return (frame) => getMember(open(object(frame)), name, frame);
  const key = new Key(name);
  return (frame) => {
    const value = open(object(frame));
    return isDictionary(value) ? value.read(key) : getMember(value, name, frame);
  };
}

function itemCode(list: HeldCode, index: number): HeldCode {
  return (frame) => {
    const held = list(frame);
    const item = itemOf(held, index);
    return item === undefined ? getMember(open(held), index, frame) : item;
  };
}

export function heldMemberCode(object: HeldCode, name: string): HeldCode {
  if (DEFERRED_NAMES.includes(name)) return (frame) => peekMember(open(object(frame)), name, frame);
  if (INDEX.test(name)) return itemCode(object, Number(name));
  if (!isPlainName(name)) return memberCode(object, name);
  const key = new Key(name);
  return (frame) => {
    const held = object(frame);
    const member = memberOf(held as Slot, key) as Held;
    return member === undefined ? peekMember(open(held), name, frame) : member;
  };
}

/** What stands before each `?.` is computed and tested first; the rest of the chain then reads it from a slot. */
export function chainCode<T extends Held>(
  { expression }: ES.ChainExpression,
  unit: Unit,
  compile: (node: ES.Node) => (frame: Frame) => T,
) {
  const tested: ES.Node[] = [];
  for (let link: ES.Node = expression; link.type === 'MemberExpression' || link.type === 'CallExpression'; ) {
    if (link.type === 'CallExpression' && link.optional && link !== expression)
      unsupported('an optional call inside a chain');
    if (link.type === 'MemberExpression' && link.optional) tested.unshift(link.object);
    link = link.type === 'MemberExpression' ? link.object : link.callee;
  }
  const guards = tested.map((node) => {
    const [code, slot] = [unit.expression(node), unit.locals.temporary()];
    unit.evaluated.set(node, (frame) => frame.slots[slot] as Value);
    return { code, slot };
  });
  return guards.reduceRight<(frame: Frame) => T | undefined>(
    (rest, { code, slot }) =>
      (frame) => {
        const value = code(frame);
        frame.slots[slot] = value;
        return isNullish(value) ? undefined : rest(frame);
      },
    compile(expression),
  );
}
