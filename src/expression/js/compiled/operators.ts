import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { getMember, hasMember } from './members.js';
import {
  type Code,
  doubt,
  type Frame,
  numberOf,
  payForText,
  primitiveOf,
  strictlyEqual,
  textOf,
  type Value,
} from './values.js';

export type Operation = (a: Value, b: Value, frame: Frame) => Value;

/** The host links long strings without copying them, so appending to one costs only what is appended. */
export function concatenate(a: Value, b: Value, frame: Frame): string {
  const left = typeof a === 'string' ? a : textOf(a, frame);
  const right = typeof b === 'string' ? b : textOf(b, frame);
  payForText(frame, 32 + 2 * Math.min(left.length, right.length));
  // What it would take to copy the result must be affordable too, for that happens as soon as it is read.
  if (left.length + right.length > frame.limits.expressionBytes / 2) doubt('a string grows too long');
  return left + right;
}

function add(a: Value, b: Value, frame: Frame): Value {
  if (typeof a === 'number' && typeof b === 'number') return a + b;
  if (typeof a === 'string' || typeof b === 'string') return concatenate(a, b, frame);
  return Number(primitiveOf(a, frame)) + Number(primitiveOf(b, frame));
}

function looselyEqual(a: Value, b: Value, frame: Frame): boolean {
  if (a === null || a === undefined) return b === null || b === undefined;
  if (b === null || b === undefined) return false;
  if (typeof a === typeof b) return strictlyEqual(a, b, frame);
  return Number(primitiveOf(a, frame)) === Number(primitiveOf(b, frame));
}

/** Negative, zero, positive or NaN. */
function compare(a: Value, b: Value, frame: Frame): number {
  if (typeof a === 'string' && typeof b === 'string') {
    payForText(frame, a.length + b.length);
    return a < b ? -1 : Number(a > b);
  }
  const [x, y] = [numberOf(a, frame), numberOf(b, frame)];
  return x === y ? 0 : x - y;
}

/** Engines round powers differently, so only those that are exact are computed here. */
export function power(a: Value, b: Value, frame: Frame): number {
  const [base, exponent] = [numberOf(a, frame), numberOf(b, frame)];
  if (!Number.isInteger(base) || !Number.isInteger(exponent) || exponent < 0 || exponent > 53)
    doubt('a power is not exact');
  spend(frame, exponent);
  let result = 1;
  for (let i = 0; i < exponent; i++) result *= base;
  return Number.isSafeInteger(result) ? result : doubt('a power is not exact');
}

export const OPERATIONS: Partial<Record<ES.BinaryOperator, Operation>> = {
  '+': add,
  '-': (a, b, frame) => numberOf(a, frame) - numberOf(b, frame),
  '*': (a, b, frame) => numberOf(a, frame) * numberOf(b, frame),
  '/': (a, b, frame) => numberOf(a, frame) / numberOf(b, frame),
  '%': (a, b, frame) => numberOf(a, frame) % numberOf(b, frame),
  '**': power,
  '&': (a, b, frame) => numberOf(a, frame) & numberOf(b, frame),
  '|': (a, b, frame) => numberOf(a, frame) | numberOf(b, frame),
  '^': (a, b, frame) => numberOf(a, frame) ^ numberOf(b, frame),
  '<<': (a, b, frame) => numberOf(a, frame) << numberOf(b, frame),
  '>>': (a, b, frame) => numberOf(a, frame) >> numberOf(b, frame),
  '>>>': (a, b, frame) => numberOf(a, frame) >>> numberOf(b, frame),
  '==': looselyEqual,
  '!=': (a, b, frame) => !looselyEqual(a, b, frame),
  '===': strictlyEqual,
  '!==': (a, b, frame) => !strictlyEqual(a, b, frame),
  '<': (a, b, frame) => compare(a, b, frame) < 0,
  '<=': (a, b, frame) => compare(a, b, frame) <= 0,
  '>': (a, b, frame) => compare(a, b, frame) > 0,
  '>=': (a, b, frame) => compare(a, b, frame) >= 0,
  // For a name that is not an own property, `getMember` doubts if it is inherited.
  in: (key, object, frame) => hasMember(object, key, frame) || getMember(object, key, frame) !== undefined,
};

export const UNARY_OPERATIONS: Partial<Record<ES.UnaryOperator, (operand: Code) => Code>> = {
  '!': (operand) => (frame) => !operand(frame),
  '-': (operand) => (frame) => -numberOf(operand(frame), frame),
  '+': (operand) => (frame) => numberOf(operand(frame), frame),
  '~': (operand) => (frame) => ~numberOf(operand(frame), frame),
  typeof: (operand) => (frame) => typeof operand(frame),
  void: (operand) => (frame) => void operand(frame),
};

export const LOGICAL_OPERATIONS: Record<ES.LogicalOperator, (left: Code, right: Code) => Code> = {
  '&&': (left, right) => (frame) => left(frame) && right(frame),
  '||': (left, right) => (frame) => left(frame) || right(frame),
  '??': (left, right) => (frame) => left(frame) ?? right(frame),
};
