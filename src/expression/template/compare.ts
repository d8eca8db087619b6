import Big from 'big.js';
import { getKey, isArray, isNumber, isObject, type Json, keysOf, numberText, toNumber } from '../../json/value.js';
import { spend } from '../expression.js';
import { asNumber, type Numeric, payForText, type Run } from './values.js';

/** Exact, so that two big integers which share a double still differ. */
export function compareNumbers(a: Numeric, b: Numeric): number {
  const [x, y] = [toNumber(a), toNumber(b)];
  if (x !== y) return x < y ? -1 : 1;
  return typeof a === 'number' && typeof b === 'number' ? 0 : new Big(numberText(a)).cmp(numberText(b));
}

/** Of one type, with equal contents. */
export function identical(a: Json, b: Json | undefined, run: Run): boolean {
  spend(run, 1);
  if (isNumber(a) && isNumber(b)) return order(a, b, run) === 0;
  if (isArray(a) && isArray(b)) return a.length === b.length && a.every((item, i) => identical(item, b[i], run));
  if (isObject(a) && isObject(b)) {
    const [keys, others] = [keysOf(a), keysOf(b)];
    spend(run, (keys.length + others.length) * 8);
    return keys.length === others.length && keys.every((key) => identical(getKey(a, key) as Json, getKey(b, key), run));
  }
  if (typeof a === 'string' && typeof b === 'string') payForText(run, Math.min(a.length, b.length));
  return a === b;
}

/** Like `identical`, but a string also equals the number or boolean that it spells. */
export function equal(a: Json, b: Json, run: Run): boolean {
  spend(run, 1);
  if (typeof a === 'string') return typeof b === 'string' ? identical(a, b, run) : equal(b, a, run);
  if (typeof b !== 'string') return identical(a, b, run);
  return isNumber(a) ? order(a, b, run) === 0 : typeof a === 'boolean' && String(a) === b;
}

/** Negative, zero or positive; NaN for values that have no order, so that every comparison of them is false. */
export function order(a: Json, b: Json, run: Run): number {
  const [x, y] = [asNumber(a ?? 0, run), asNumber(b ?? 0, run)];
  if (x !== undefined && y !== undefined) return compareNumbers(x, y);
  if (typeof a !== 'string' || typeof b !== 'string') return Number.NaN;
  return a < b ? -1 : Number(a > b);
}
