import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { staticKey } from '../analysis.js';
import { copyMembers, defineMember } from './members.js';
import { concatenate } from './operators.js';
import { type Unit, unsupported } from './unit.js';
import { type Code, type Dictionary, type Frame, itemsOf, primitiveOf, textOf, type Value } from './values.js';

const ALLOCATION_STEPS = 3;

export function templateCode(node: ES.TemplateLiteral, unit: Unit): Code {
  const [head = '', ...texts] = node.quasis.map((quasi) => quasi.value.cooked ?? '');
  const values = node.expressions.map((expression) => unit.expression(expression));
  return (frame) => {
    let text = head;
    for (const [i, value] of values.entries())
      text = concatenate(concatenate(text, value(frame), frame), texts[i], frame);
    return text;
  };
}

/** The items of an array literal, or the arguments of a call. */
export function listCode(nodes: readonly (ES.Node | null)[], unit: Unit): (frame: Frame) => Value[] {
  unit.charge(ALLOCATION_STEPS);
  const items = nodes.map((node) => {
    if (!node) unsupported('an array with a hole');
    return node.type === 'SpreadElement'
      ? { spread: iterableCode(node.argument, unit) }
      : { one: unit.expression(node) };
  });
  const [first, second] = items.map((item) => item.one);
  if (items.length === 1 && first) return (frame) => [first(frame)];
  if (items.length === 2 && first && second) return (frame) => [first(frame), second(frame)];
  return (frame) => {
    const values: Value[] = [];
    for (const { one, spread } of items) {
      if (one) values.push(one(frame));
      else {
        const more = spread(frame);
        spend(frame, more.length);
        for (const value of more) values.push(value);
      }
    }
    return values;
  };
}

/** A Set is no Value, but `[...new Set(list)]` is how JavaScript drops repeats. */
function iterableCode(node: ES.Node, unit: Unit): (frame: Frame) => Value[] {
  const isSet = node.type === 'NewExpression' && unit.globalName(node.callee) === 'Set' && node.arguments.length === 1;
  const code = unit.expression(isSet ? (node.arguments[0] as ES.Node) : node);
  if (!isSet) return (frame) => itemsOf(code(frame), frame);
  return (frame) => {
    const items = itemsOf(code(frame), frame);
    spend(frame, items.length * 8);
    return [...new Set(items.map((item) => primitiveOf(item, frame)))];
  };
}

type Fill = (object: Dictionary, frame: Frame) => unknown;

export function objectCode({ properties }: ES.ObjectExpression, unit: Unit): Code {
  unit.charge(ALLOCATION_STEPS + properties.length);
  const keys = properties.map((property) => (property.type === 'Property' ? plainKey(property) : undefined));
  if (keys.every((key) => key !== undefined)) {
    return recordCode(
      keys,
      properties.map((property) => unit.expression((property as ES.Property).value)),
    );
  }
  const fills = properties.map((property) => fillCode(property, unit));
  return (frame) => {
    const object: Dictionary = {};
    for (const fill of fills) fill(object, frame);
    return object;
  };
}

/** The key, if a plain store does all that the literal would. */
function plainKey(property: ES.Property): string | undefined {
  const key = staticKey(property);
  if (property.kind !== 'init' || property.method) unsupported('a method or accessor in an object');
  if (key === '__proto__' && !property.computed) unsupported('__proto__ in an object');
  return key === '__proto__' || /^\d/.test(key ?? '') ? undefined : key;
}

function recordCode(keys: string[], values: Code[]): Code {
  return (frame) => {
    const object: Dictionary = {};
    for (let i = 0; i < keys.length; i++) object[keys[i] as string] = (values[i] as Code)(frame);
    return object;
  };
}

function fillCode(property: ES.Property | ES.SpreadElement, unit: Unit): Fill {
  if (property.type === 'SpreadElement') {
    const source = unit.expression(property.argument);
    return (object, frame) => copyMembers(object, source(frame), frame);
  }
  const [key, value] = [keyCode(property, unit), unit.expression(property.value)];
  return (object, frame) => defineMember(object, key(frame), value(frame), frame);
}

export function keyCode(node: ES.Property | ES.AssignmentProperty, unit: Unit): (frame: Frame) => string {
  const known = staticKey(node);
  if (known !== undefined) return () => known;
  const key = unit.expression(node.key);
  return (frame) => textOf(key(frame), frame);
}
