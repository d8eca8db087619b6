// What a template makes of a value where it needs text, a number or a truth.
import type { Limits } from '../../config/limits.js';
import { AS_WRITTEN } from '../../json/dialect.js';
import type { Reading } from '../../json/document.js';
import type { Slot } from '../../json/slot.js';
import {
  isArray,
  isLiteral,
  isNumber,
  isObject,
  type Json,
  type Literal,
  numberOf,
  numberText,
  toNumber,
  typeOf,
} from '../../json/value.js';
import { writeText } from '../../json/write.js';
import { type Budget, ExpressionError, spend } from '../expression.js';
import type { Scope } from '../scope.js';

/** One evaluation of a template. */
export interface Run extends Budget {
  readonly scope: Scope;
  readonly limits: Limits;
  readonly reading: Reading;
}

export type Numeric = number | Literal;

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?([eE][+-]?\d+)?/;
const INTEGER = /^-?\d{1,100}$/;

export function payForText(run: Run, length: number): void {
  spend(run, 1 + Math.floor(length / 8));
}

/** A template may wrap a body in a few levels of its own. */
export const depthOf = (run: Run): number => run.limits.jsonDepth * 2;

export function jsonOf(value: Slot, run: Run): string {
  spend(run, 20);
  return writeText(value, AS_WRITTEN, depthOf(run), run);
}

/** Null prints as nothing, a string as itself, and anything else as JSON. Whoever asks for text pays to read it once. */
export function textOf(value: Json, run: Run): string {
  if (typeof value === 'number') return String(value);
  if (typeof value !== 'string') return value === null ? '' : jsonOf(value, run);
  payForText(run, value.length);
  return value;
}

export function isEmpty(value: Json): boolean {
  if (isObject(value)) return value.size === 0;
  return value === null || value === '' || (isArray(value) && value.length === 0);
}

export function isTruthy(value: Json): boolean {
  if (typeof value === 'boolean') return value;
  return isNumber(value) ? toNumber(value) !== 0 : !isEmpty(value);
}

/** The decimal number that `text` starts with, and whether that is all of it. */
export function leadingNumber(text: string, run: Run): { number: Numeric; whole: boolean } | undefined {
  payForText(run, text.length);
  const trimmed = text.trim();
  const match = DECIMAL.exec(trimmed);
  if (!match) return undefined;
  const [found, sign, digits = '', fraction, exponent = ''] = match;
  const json = `${sign === '-' ? sign : ''}${digits.replace(/^0+/, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
  return { number: numberOf(json), whole: found === trimmed };
}

/** A number, or a string that spells one, since that is how headers and parameters carry them. */
export function asNumber(value: Json, run: Run): Numeric | undefined {
  if (isLiteral(value)) payForText(run, numberText(value).length);
  if (isNumber(value)) return value;
  const found = typeof value === 'string' ? leadingNumber(value, run) : undefined;
  return found?.whole ? found.number : undefined;
}

/** An operand of arithmetic. Null and false count as 0, and true as 1. */
export function numericOf(value: Json, run: Run): Numeric {
  const number = value === null || typeof value === 'boolean' ? Number(value) : asNumber(value, run);
  if (number === undefined) throw wrongType('a number', value);
  return number;
}

export function doubleOf(value: Json, run: Run): number {
  return finite(toNumber(numericOf(value, run)));
}

export const integerOf = (value: Json, run: Run): number => Math.trunc(doubleOf(value, run));

/** The number, if it is written as an integer. */
export function bigIntOf(number: Numeric): bigint | undefined {
  const text = numberText(number);
  return INTEGER.test(text) ? BigInt(text) : undefined;
}

export function finite(result: number): number {
  if (!Number.isFinite(result)) throw new ExpressionError('the number is out of range');
  return result;
}

/** It names the type only: the value may be a secret. */
export function wrongType(wanted: string, value: Json): ExpressionError {
  const type = typeOf(value);
  return new ExpressionError(
    `expected ${wanted} but got ${type === 'null' ? '' : /^[ao]/.test(type) ? 'an ' : 'a '}${type}`,
  );
}
