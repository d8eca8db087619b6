import type * as ES from 'estree';
import { Key, Shape } from '../../../json/key.js';
import { JsonObject } from '../../../json/object.js';
import { spend } from '../../expression.js';
import { staticKey } from '../analysis.js';
import { itemsOf, textOf } from './conversions.js';
import { listedCode } from './listing.js';
import { copyMembers, copyOf, defineMember } from './members.js';
import { concatenate } from './operators.js';
import { type Unit, unsupported } from './unit.js';
import type { Code, Dictionary, Frame, Held, HeldCode, Value } from './values.js';

const ALLOCATION_STEPS = 3;

export function templateCode(node: ES.TemplateLiteral, unit: Unit): Code {
  const [head = '', ...texts] = node.quasis.map((quasi) => quasi.value.cooked ?? '');
  const values = node.expressions.map((expression) => unit.expression(expression));
  return (frame) => {
    let text = head;
    for (let i = 0; i < values.length; i++)
      text = concatenate(concatenate(text, (values[i] as Code)(frame), frame), texts[i], frame);
    return text;
  };
}

/** The items of an array literal, or the arguments of a call. */
export function listCode(nodes: readonly (ES.Node | null)[], unit: Unit): (frame: Frame) => Value[] {
  unit.charge(ALLOCATION_STEPS);
  const items = nodes.map((node) => {
    if (!node) unsupported('an array with a hole');
    const spreads = node.type === 'SpreadElement';
    return { spreads, code: unit.expression(spreads ? node.argument : node) };
  });
  const [first, second] = items.map(({ spreads, code }) => (spreads ? undefined : code));
  if (items.length === 0) return () => [];
  if (items.length === 1 && first) return (frame) => [first(frame)];
  if (items.length === 2 && first && second) return (frame) => [first(frame), second(frame)];
  return (frame) => {
    const values: Value[] = [];
    for (const { spreads, code } of items) {
      if (!spreads) values.push(code(frame));
      else {
        const more = itemsOf(code(frame), frame);
        spend(frame, more.length);
        for (const value of more) values.push(value);
      }
    }
    return values;
  };
}

type Fill = (object: Dictionary, frame: Frame) => void;

export function objectCode(node: ES.ObjectExpression, unit: Unit): Code {
  const { properties } = node;
  const steps = ALLOCATION_STEPS * 2 + properties.length;
  const names = properties.map((property) => (property.type === 'Property' ? nameOf(property) : undefined));
  if (names.length > 0 && names.every((name) => name !== undefined) && new Set(names).size === names.length) {
    const values = properties.map((property) => unit.held((property as ES.Property).value));
    const shape = Shape.of(names);
    const build = recordCode(shape, values);
    const listed = listedCode(node, shape, values, unit, (frame) => {
      spend(frame, steps);
      return build(frame);
    });
    if (!listed) unit.charge(steps);
    return listed ?? build;
  }
  unit.charge(steps);
  // A copy of an object of the body is that object and a list of edits, so it is written by copying bytes.
  const original = properties[0]?.type === 'SpreadElement' ? unit.expression(properties[0].argument) : undefined;
  const fills = properties.slice(original ? 1 : 0).map((property) => fillCode(property, unit));
  return (frame) => {
    const object = original ? copyOf(original(frame), frame) : new JsonObject<Value>();
    for (const fill of fills) fill(object, frame);
    return object;
  };
}

function nameOf(property: ES.Property): string | undefined {
  const name = staticKey(property);
  if (property.kind !== 'init') unsupported('a getter or setter');
  if (name === '__proto__' && !property.computed) unsupported('__proto__ in an object');
  return name;
}

function recordCode(shape: Shape, values: HeldCode[]): Code {
  const { length } = values;
  return (frame) => {
    const slots = new Array<Held>(length);
    for (let i = 0; i < length; i++) slots[i] = (values[i] as HeldCode)(frame);
    return new JsonObject<Value>(shape, slots);
  };
}

function fillCode(property: ES.Property | ES.SpreadElement, unit: Unit): Fill {
  if (property.type === 'SpreadElement') {
    const source = unit.expression(property.argument);
    return (object, frame) => copyMembers(object, source(frame), frame);
  }
  const [known, name, value] = [staticKey(property), keyCode(property, unit), unit.held(property.value)];
  if (known === undefined) return (object, frame) => defineMember(object, name(frame), value(frame), frame);
  unit.charge(ALLOCATION_STEPS);
  const key = new Key(known);
  return (object, frame) => object.set(key, value(frame));
}

export function keyCode(node: ES.Property | ES.AssignmentProperty, unit: Unit): (frame: Frame) => string {
  const known = staticKey(node);
  if (known !== undefined) return () => known;
  const key = unit.expression(node.key);
  return (frame) => textOf(key(frame), frame);
}
