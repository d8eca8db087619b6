// Truth and types, which a part of a body shows without being decoded.
import type * as ES from 'estree';
import { Span } from '../../../json/document.js';
import { memory } from '../../../json/memory.js';
import { open } from '../../../json/slot.js';
import { ARRAY, endOf, kindOf, NUMBER } from '../../../json/tape.js';
import { typeOf as jsonTypeOf } from '../../../json/value.js';
import { typeOf } from './conversions.js';
import type { Unit } from './unit.js';
import type { Code, Held } from './values.js';

const QUOTES = 2;

function isTruthy(held: Held): boolean {
  if (typeof held !== 'object' || held === null) return Boolean(held);
  if (!(held instanceof Span) || kindOf(held.entry) <= NUMBER) return Boolean(open<unknown>(held));
  return kindOf(held.entry) >= ARRAY || endOf(held.entry) - (memory.words[held.entry] as number) > QUOTES;
}

/** For an expression of which only the truth is wanted. */
export function testCode(node: ES.Node, unit: Unit): Code {
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const [left, right] = [testCode(node.left, unit), testCode(node.right, unit)];
    return node.operator === '&&' ? (frame) => left(frame) && right(frame) : (frame) => left(frame) || right(frame);
  }
  if (!/^(Identifier|MemberExpression|ChainExpression)$/.test(node.type)) return unit.expression(node);
  const held = unit.held(node);
  return (frame) => isTruthy(held(frame));
}

export function typeCode(node: ES.Node, unit: Unit): Code {
  const operand = unit.held(node);
  return (frame) => {
    const held = operand(frame);
    if (!(held instanceof Span)) return typeOf(open(held));
    const type = jsonTypeOf(held);
    return type === 'array' || type === 'null' ? 'object' : type;
  };
}
