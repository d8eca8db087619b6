// What a compiled program can hold. There is no function among these, so the host can never be made to call one.
import type { Limits } from '../../../config/limits.js';
import { type Budget, Handover, spend } from '../../expression.js';
import type { Scope } from '../../scope.js';

export type Primitive = undefined | null | boolean | number | string;
/** An array never has a hole. */
export type Value = Primitive | Date | Value[] | Dictionary;
export interface Dictionary {
  [key: string]: Value;
}

/** All the state of one run. A function cannot recur or outlive its call, so each variable needs just one slot. */
export interface Frame extends Budget {
  readonly scope: Scope;
  readonly limits: Limits;
  readonly slots: Value[];
  /** Whether the program can modify an object, and so must have its own copy of all that it reads. */
  readonly modifies: boolean;
  returned: Value;
}

export type Code = (frame: Frame) => Value;

/** Leaves the answer, or the error, to QuickJS. */
export function doubt(reason = 'a value has a type that only QuickJS handles there'): never {
  throw new Handover(reason);
}

export const isPrimitive = (value: Value): value is Primitive => typeof value !== 'object' || value === null;

export const isDictionary = (value: Value): value is Dictionary =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** Joining strings is lazy in the host, so whatever looks inside one pays for its whole length. */
export function payForText(frame: Frame, length: number): void {
  spend(frame, length / 16 > 1 ? Math.floor(length / 16) : 1);
}

export function primitiveOf(value: Value, frame: Frame): Primitive {
  if (typeof value === 'string') payForText(frame, value.length);
  return isPrimitive(value) ? value : doubt();
}

export function textOf(value: Value, frame: Frame): string {
  if (typeof value === 'number') spend(frame, 4);
  return String(primitiveOf(value, frame));
}

export function numberOf(value: Value, frame: Frame): number {
  if (typeof value === 'number') return value;
  return value instanceof Date ? value.getTime() : Number(primitiveOf(value, frame));
}

/** An argument that may be left out. */
export const optionalNumber = (value: Value, frame: Frame) => (value === undefined ? value : numberOf(value, frame));

export const arrayOf = (value: Value): Value[] => (Array.isArray(value) ? value : doubt());

/** What spreading or `for...of` goes through. */
export function itemsOf(value: Value, frame: Frame): Value[] {
  if (typeof value !== 'string') return arrayOf(value);
  spend(frame, value.length * 2);
  return Array.from(value);
}

/** Objects are never compared: a cached parse is one object where the program would see two. */
export function strictlyEqual(a: Value, b: Value, frame: Frame): boolean {
  if (typeof a === 'string') {
    if (typeof b === 'string' && a.length === b.length) payForText(frame, a.length);
  } else if (!isPrimitive(a) && !isPrimitive(b)) doubt('two objects are compared');
  return a === b;
}
