// JavaScript's conversions between types, each paying for what it reads.
import { Literal } from '../../../json/value.js';
import { spend } from '../../expression.js';
import {
  BARE,
  Callable,
  doubt,
  type Frame,
  Instance,
  isDictionary,
  isPrimitive,
  needIdentity,
  type Primitive,
  type Value,
} from './values.js';

export function payForText(frame: Frame, length: number): void {
  spend(frame, length / 16 > 1 ? Math.floor(length / 16) : 1);
}

/** For looking at a part of a string, which first makes the host copy the whole of one that was joined. */
export function payToLookInto(frame: Frame, text: string): void {
  if (frame.hasRopes) payForText(frame, text.length);
}

export const plain = (value: Value) => (value instanceof Literal ? Number(value.text) : value);

export function primitiveOf(value: Value, frame: Frame): Primitive {
  if (typeof value === 'string') payForText(frame, value.length);
  if (typeof value !== 'object' || value === null) return value;
  if (!(value instanceof Literal)) return textOf(value, frame);
  payForText(frame, 128 + value.text.length);
  return Number(value.text);
}

/** A long number keeps its digits. */
export function textOf(value: Value, frame: Frame): string {
  if (typeof value === 'string') {
    payForText(frame, value.length);
    return value;
  }
  spend(frame, 4);
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Literal) return textOf(value.text, frame);
  if (Array.isArray(value)) return joined(value, ',', frame);
  if (value instanceof Instance) return value.text(frame);
  const isOrdinary = isDictionary(value) && !BARE.has(value) && !value.has('toString') && !value.has('valueOf');
  return isOrdinary ? '[object Object]' : doubt();
}

export function joined(items: Value[], separator: string, frame: Frame): string {
  payForText(frame, items.length * (separator.length + 16) * 2);
  return items.map((item) => textOf(item ?? '', frame)).join(separator);
}

export function numberOf(value: Value, frame: Frame): number {
  if (typeof value === 'number') return value;
  return value instanceof Date ? value.getTime() : Number(primitiveOf(value, frame));
}

/** An argument that may be left out. */
export const optionalNumber = (value: Value, frame: Frame) => (value === undefined ? value : numberOf(value, frame));
export const optionalText = (value: Value, frame: Frame) => (value === undefined ? value : textOf(value, frame));

export function typeOf(value: Value): string {
  if (typeof value !== 'object') return typeof value;
  return value instanceof Literal ? 'number' : value instanceof Callable ? 'function' : 'object';
}

/** What `for...of` goes through. The caller pays for each item. */
export function iterableOf(value: Value, frame: Frame): Iterable<Value> {
  if (typeof value === 'string') payToLookInto(frame, value);
  if (typeof value === 'string' || Array.isArray(value)) return value;
  return value instanceof Instance ? value.items(frame) : doubt();
}

/** What spreading goes through: an array itself, not a copy. */
export function itemsOf(value: Value, frame: Frame): Value[] {
  if (Array.isArray(value)) return value;
  const items: Value[] = [];
  for (const item of iterableOf(value, frame)) {
    spend(frame, 4);
    items.push(item);
  }
  return items;
}

export function strictlyEqual(a: Value, b: Value, frame: Frame): boolean {
  if (typeof a === 'string') {
    if (a.length > 32 && typeof b === 'string' && a.length === b.length) payForText(frame, a.length);
    return a === b;
  }
  if (typeof a !== 'object' && typeof b !== 'object') return a === b;
  if (a instanceof Literal) return strictlyEqual(primitiveOf(a, frame), b, frame);
  if (b instanceof Literal) return strictlyEqual(a, primitiveOf(b, frame), frame);
  if (!isPrimitive(b)) needIdentity(a, frame);
  return a === b;
}
