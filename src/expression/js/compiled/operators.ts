import type * as ES from 'estree';
import { spend } from '../../expression.js';
import { agreedPower } from '../host/math.js';
import { numberOf, primitiveOf, strictlyEqual, textOf } from './conversions.js';
import { getMember, hasMember } from './members.js';
import { type Code, doubt, type Frame, isNullish, isPrimitive, type Value } from './values.js';

/** Up to this length, what it takes the host to copy a joined string is part of the price of joining it. */
const SHORT_ROPE = 256;

/** The host links long strings without copying them, so appending to one costs only what is appended. */
export function concatenate(a: Value, b: Value, frame: Frame): string {
  const left = typeof a === 'string' ? a : textOf(a, frame);
  const right = typeof b === 'string' ? b : textOf(b, frame);
  spend(frame, 2 + (Math.min(left.length, right.length) >> 3));
  if (left.length + right.length > SHORT_ROPE) {
    // What it would take to copy the result must be affordable too, for that happens as soon as it is read.
    if (left.length + right.length > frame.limits.expressionBytes / 2) doubt('a string grows too long');
    frame.hasRopes = true;
  }
  return left + right;
}

function add(a: Value, b: Value, frame: Frame): Value {
  if (typeof a === 'string' || typeof b === 'string') return concatenate(a, b, frame);
  const [x, y] = [primitiveOf(a, frame), primitiveOf(b, frame)];
  return typeof x === 'string' || typeof y === 'string' ? concatenate(x, y, frame) : Number(x) + Number(y);
}

function looselyEqual(a: Value, b: Value, frame: Frame): boolean {
  if (isNullish(a) || isNullish(b)) return isNullish(a) && isNullish(b);
  if (typeof a === typeof b && isPrimitive(a) === isPrimitive(b)) return strictlyEqual(a, b, frame);
  const [x, y] = [primitiveOf(a, frame), primitiveOf(b, frame)];
  return typeof x === typeof y ? x === y : Number(x) === Number(y);
}

/** Negative, zero, positive or NaN. */
function compare(a: Value, b: Value, frame: Frame): number {
  if (typeof a === 'number' && typeof b === 'number') return a === b ? 0 : a - b;
  const left = a instanceof Date || typeof a === 'number' ? a : primitiveOf(a, frame);
  const right = b instanceof Date || typeof b === 'number' ? b : primitiveOf(b, frame);
  if (typeof left === 'string' && typeof right === 'string') return left < right ? -1 : Number(left > right);
  const x = Number(left);
  const y = Number(right);
  return x === y ? 0 : x - y;
}

function power(base: number, exponent: number, frame: Frame): number {
  spend(frame, 8);
  return agreedPower(base, exponent) ?? doubt('a power is not exact');
}

type Operation = (left: Code, right: Code) => Code;

const general =
  (operate: (a: Value, b: Value, frame: Frame) => Value): Operation =>
  (left, right) =>
  (frame) =>
    operate(left(frame), right(frame), frame);

/** Both operands are evaluated before either is converted. */
const numeric = (operate: (a: number, b: number, frame: Frame) => number) =>
  general((a, b, frame) => operate(numberOf(a, frame), numberOf(b, frame), frame));

/** The commonest are written out, so that the host compiles each for its own types. */
export const OPERATIONS: Partial<Record<ES.BinaryOperator, Operation>> = {
  '+': (left, right) => (frame) => {
    const a = left(frame);
    const b = right(frame);
    return typeof a === 'number' && typeof b === 'number' ? a + b : add(a, b, frame);
  },
  '-': (left, right) => (frame) => {
    const a = left(frame);
    const b = right(frame);
    return numberOf(a, frame) - numberOf(b, frame);
  },
  '*': (left, right) => (frame) => {
    const a = left(frame);
    const b = right(frame);
    return numberOf(a, frame) * numberOf(b, frame);
  },
  '/': (left, right) => (frame) => {
    const a = left(frame);
    const b = right(frame);
    return numberOf(a, frame) / numberOf(b, frame);
  },
  '===': (left, right) => (frame) => strictlyEqual(left(frame), right(frame), frame),
  '!==': (left, right) => (frame) => !strictlyEqual(left(frame), right(frame), frame),
  '==': (left, right) => (frame) => looselyEqual(left(frame), right(frame), frame),
  '!=': (left, right) => (frame) => !looselyEqual(left(frame), right(frame), frame),
  '<': (left, right) => (frame) => compare(left(frame), right(frame), frame) < 0,
  '<=': (left, right) => (frame) => compare(left(frame), right(frame), frame) <= 0,
  '>': (left, right) => (frame) => compare(left(frame), right(frame), frame) > 0,
  '>=': (left, right) => (frame) => compare(left(frame), right(frame), frame) >= 0,
  '%': numeric((a, b, frame) => {
    // The remainder of a huge number is found a few bits at a time.
    if (Math.abs(a / b) > Number.MAX_SAFE_INTEGER) spend(frame, 60);
    return a % b;
  }),
  '**': numeric(power),
  '&': numeric((a, b) => a & b),
  '|': numeric((a, b) => a | b),
  '^': numeric((a, b) => a ^ b),
  '<<': numeric((a, b) => a << b),
  '>>': numeric((a, b) => a >> b),
  '>>>': numeric((a, b) => a >>> b),
  // For a name that is not an own property, `getMember` doubts if it is inherited.
  in: general((key, object, frame) => hasMember(object, key, frame) || getMember(object, key, frame) !== undefined),
};

/** A comparison with a short string or null that is written in the program, which no other value can be taken for. */
export function constantComparison(left: Code, operator: ES.BinaryOperator, right: ES.Node): Code | undefined {
  const value = right.type === 'Literal' && !('regex' in right) ? right.value : undefined;
  if (value !== null && (typeof value !== 'string' || value.length > 64)) return undefined;
  if (operator === '===') return (frame) => left(frame) === value;
  return operator === '!==' ? (frame) => left(frame) !== value : undefined;
}

export const UNARY_OPERATIONS: Record<'-' | '+' | '~' | 'void', (operand: Code) => Code> = {
  '-': (operand) => (frame) => -numberOf(operand(frame), frame),
  '+': (operand) => (frame) => numberOf(operand(frame), frame),
  '~': (operand) => (frame) => ~numberOf(operand(frame), frame),
  void: (operand) => (frame) => void operand(frame),
};

export const LOGICAL_OPERATIONS: Record<ES.LogicalOperator, Operation> = {
  '&&': (left, right) => (frame) => left(frame) && right(frame),
  '||': (left, right) => (frame) => left(frame) || right(frame),
  '??': (left, right) => (frame) => left(frame) ?? right(frame),
};
