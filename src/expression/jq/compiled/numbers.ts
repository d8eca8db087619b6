// jq keeps a number that was written down as a decimal, and turns to doubles once it calculates. The two print and
// compare differently.
import Big from 'big.js';
import { isOrdinary, Literal, numberOf, numberText } from '../../../json/value.js';
import { fail, handOver, type Run, spend } from './run.js';
import { isNumber, type Value } from './value.js';

export type JqNumber = number | Literal;

/** A double that would be mistaken for a decimal: a very large or small one, or zero, whose negation has a sign. */
class Calculated extends Literal {
  constructor(
    text: string,
    readonly double: number,
  ) {
    super(text);
  }
}

const ZERO = new Calculated('0', 0);
const DECIMAL = /^(-?)(\d*)\.?(\d*)(?:[eE]([+-]?\d{1,8}))?$/;
const ALREADY_SPELT = /^-?(?:[1-9]\d{0,40}(?:\.\d{1,40})?|0\.\d{1,6})$/;
/** As a long id is written. */
const WHOLE = /^[1-9]\d{0,40}$/;
const MAX_LITERAL_LENGTH = 100;
/** jq rounds a longer decimal to this many digits before it makes a double, so it rounds twice. */
const DOUBLE_DIGITS = 17;
/** Decimals this short are in the same order as their doubles. */
const SAFE_LENGTH = 15;

export function calculated(double: number): JqNumber {
  if (double === 0) return Object.is(double, 0) ? ZERO : new Calculated('-0', -0);
  if (isOrdinary(double)) return double;
  if (!Number.isFinite(double)) handOver('a number that is not finite');
  const [mantissa = '', power] = double.toExponential().split('e');
  const digits = mantissa.replace(/\D/g, '');
  const exponent = Number(power);
  if (exponent > 0 && exponent < digits.length + 15) {
    return new Calculated((double < 0 ? '-' : '') + digits.padEnd(exponent + 1, '0'), double);
  }
  return new Calculated(
    `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`,
    double,
  );
}

/** Reading or spelling a number that no double prints as takes far longer than arithmetic. */
export function payForNumber<T extends Value>(value: T, run: Run): T {
  if (value instanceof Literal && value.text.length > 5) spend(run, 50);
  return value;
}

export function toDouble(number: JqNumber): number {
  if (typeof number === 'number') return number;
  if (number instanceof Calculated) return number.double;
  const { text } = number;
  const isLong = text.length > DOUBLE_DIGITS && partsOf(text).digits.length > DOUBLE_DIGITS;
  return Number(isLong ? new Big(text).prec(DOUBLE_DIGITS, Big.roundHalfEven).toExponential() : text);
}

/** Fails on any other type. */
export function doubleOf(value: Value): number {
  return isNumber(value) ? toDouble(value) : fail();
}

export function integerOf(number: JqNumber): number {
  const double = toDouble(number);
  return (double | 0) === double ? double : handOver('an index that is not a small integer');
}

/** jq drops the fraction of an index. */
export const indexOf = (number: JqNumber): number => integerOf(Math.trunc(toDouble(number)) + 0);

function partsOf(text: string) {
  const parts = text.length <= MAX_LITERAL_LENGTH ? DECIMAL.exec(text) : null;
  const [, sign = '', whole = '', fraction = '', power = '0'] = parts ?? handOver('a number of extreme size');
  return { sign, digits: (whole + fraction).replace(/^0+(?=\d)/, ''), exponent: Number(power) - fraction.length };
}

/** How jq prints a decimal: `1.10` stays, `1e3` is `1E+3`, `0.0000001` is `1E-7`. */
export function spellDecimal(text: string): string {
  const { sign, digits, exponent } = partsOf(text);
  const adjusted = exponent + digits.length - 1;
  if (exponent > 0 || adjusted < -6) {
    const fraction = digits.length > 1 ? `.${digits.slice(1)}` : '';
    return `${sign}${digits[0]}${fraction}E${adjusted < 0 ? '' : '+'}${adjusted}`;
  }
  if (exponent === 0) return sign + digits;
  const padded = digits.padStart(1 - exponent, '0');
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

export function spellLiteral(literal: Literal): string {
  const { text } = literal;
  return literal instanceof Calculated || ALREADY_SPELT.test(text) ? text : spellDecimal(text);
}

export function spell(number: JqNumber): string {
  return typeof number === 'number' ? String(number) : spellLiteral(number);
}

export function negate(number: JqNumber): JqNumber {
  if (typeof number === 'number') return number === 0 ? 0 : -number;
  if (number instanceof Calculated) return calculated(-toDouble(number));
  const text = spell(number);
  if (text.startsWith('-')) return numberOf(text.slice(1));
  return partsOf(text).digits === '0' ? number : numberOf(`-${text}`);
}

export function magnitude(number: JqNumber): JqNumber {
  return numberText(number).startsWith('-') ? negate(number) : number;
}

export function compareNumbers(a: JqNumber, b: JqNumber): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (isShort(a) && isShort(b)) return toDouble(a) - toDouble(b);
  if (isDecimal(a) && isDecimal(b) && WHOLE.test(a.text) && WHOLE.test(b.text)) {
    return a.text.length - b.text.length || (a.text < b.text ? -1 : Number(a.text > b.text));
  }
  const [x, y] = [spell(a), spell(b)];
  if (isDecimal(a) && isDecimal(b)) return x === y ? 0 : Number(x) - Number(y) || new Big(x).cmp(y);
  // jq compares as doubles unless both were written down, which a plain number does not record.
  const difference = Number(x) - Number(y);
  const isClear = Math.abs(difference) > 1e-300 + 1e-14 * Math.min(Math.abs(Number(x)), Math.abs(Number(y)));
  return isClear ? difference : handOver('numbers too close for a double to tell apart');
}

function isDecimal(number: JqNumber): number is Literal {
  return typeof number !== 'number' && !(number instanceof Calculated);
}

function isShort(number: JqNumber): boolean {
  if (typeof number === 'number' || number instanceof Calculated) return true;
  return number.text.length <= SAFE_LENGTH && !/e/i.test(number.text);
}
