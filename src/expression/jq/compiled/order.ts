// jq's total order: null, false, true, numbers, strings by code point, arrays, objects.
import { spend } from '../../expression.js';
import { getKey, isArray, isLiteral, type Json, type JsonArray, type JsonObject, keysOf } from '../../json/value.js';
import { compareNumbers, type JqNumber } from './numbers.js';
import { deeper, payForKeys, payForText, type Run } from './run.js';

const NUMBER = 3;
const STRING = 4;
const ARRAY = 5;
const OBJECT = 6;
/** Comparing long decimals digit by digit is far dearer than comparing doubles. */
const DECIMAL_STEPS = 12;

/** Also jq's "kind", in which true and false differ. */
export function rankOf(value: Json): number {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'boolean') return value ? 2 : 1;
  if (value === null) return 0;
  if (isArray(value)) return ARRAY;
  return typeof value === 'number' || isLiteral(value) ? NUMBER : OBJECT;
}

export function compare(a: Json, b: Json, run: Run, depth = 0): number {
  spend(run, 1);
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const rank = rankOf(a);
  if (rank !== rankOf(b)) return rank - rankOf(b);
  switch (rank) {
    case NUMBER:
      spend(run, DECIMAL_STEPS);
      return compareNumbers(a as JqNumber, b as JqNumber);
    case STRING:
      return compareStrings(a as string, b as string, run);
    case ARRAY:
      return compareArrays(a as JsonArray, b as JsonArray, run, deeper(depth));
    case OBJECT:
      return compareObjects(a as JsonObject, b as JsonObject, run, deeper(depth));
    default:
      return 0;
  }
}

export function equals(a: Json, b: Json, run: Run): boolean {
  if (typeof a !== 'string') return compare(a, b, run) === 0;
  payForText(run, a.length);
  return a === b;
}

function compareStrings(a: string, b: string, run: Run): number {
  payForText(run, a.length + b.length);
  const length = Math.min(a.length, b.length);
  let at = 0;
  while (at < length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  spend(run, at >> 2);
  return at === length ? a.length - b.length : (a.codePointAt(at) as number) - (b.codePointAt(at) as number);
}

function compareArrays(a: JsonArray, b: JsonArray, run: Run, depth: number): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compare(a[i] as Json, b[i] as Json, run, depth);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareObjects(a: JsonObject, b: JsonObject, run: Run, depth: number): number {
  const keys = sortedKeys(a, run);
  let order = compareArrays(keys, sortedKeys(b, run), run, depth);
  for (const key of keys) {
    if (order !== 0) break;
    order = compare(getKey(a, key) as Json, getKey(b, key) as Json, run, depth);
  }
  return order;
}

export function sortedKeys(object: JsonObject, run: Run): string[] {
  const keys = keysOf(object);
  payForKeys(run, keys.length);
  return keys.sort((a, b) => compareStrings(a, b, run));
}
