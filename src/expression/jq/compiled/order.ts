// jq's total order: null, false, true, numbers, strings by code point, arrays, objects.
import { compareNumbers, type JqNumber } from './numbers.js';
import { deeper, payForKeys, payForText, type Run, spend } from './run.js';
import { type Item, isArray, isLiteral, type List, type Members, open, settled, type Value } from './value.js';

const NUMBER = 3;
const STRING = 4;
const ARRAY = 5;
const OBJECT = 6;
/** Comparing long decimals digit by digit is far dearer than comparing doubles. */
const DECIMAL_STEPS = 20;

/** Also jq's "kind", in which true and false differ. */
export function rankOf(value: Value): number {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'boolean') return value ? 2 : 1;
  if (value === null) return 0;
  if (isArray(value)) return ARRAY;
  return typeof value === 'number' || isLiteral(value) ? NUMBER : OBJECT;
}

export function compare(left: Item, right: Item, run: Run, depth = 0): number {
  spend(run, 1);
  const a = open(left);
  const b = open(right);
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
      return compareArrays(a as List, b as List, run, deeper(depth));
    case OBJECT:
      return compareObjects(a as Members, b as Members, run, deeper(depth));
    default:
      return 0;
  }
}

export function equals(left: Item, right: Item, run: Run): boolean {
  spend(run, 1);
  if (right === null || typeof right === 'boolean') return settled(left) === right;
  const a = open(left);
  if (typeof a !== 'string') return compare(a, right, run) === 0;
  payForText(run, a.length);
  return a === open(right);
}

function compareStrings(a: string, b: string, run: Run): number {
  payForText(run, a.length + b.length);
  const length = Math.min(a.length, b.length);
  let at = 0;
  while (at < length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  spend(run, at >> 2);
  return at === length ? a.length - b.length : (a.codePointAt(at) as number) - (b.codePointAt(at) as number);
}

function compareArrays(a: List, b: List, run: Run, depth: number): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compare(a[i] as Item, b[i] as Item, run, depth);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function compareObjects(a: Members, b: Members, run: Run, depth: number): number {
  spend(run, 20);
  const keys = sortedKeys(a, run);
  let order = compareArrays(keys, sortedKeys(b, run), run, depth);
  for (const key of keys) {
    if (order !== 0) break;
    order = compare(a.peek(key) as Item, b.peek(key) as Item, run, depth);
  }
  return order;
}

export function sortedKeys(object: Members, run: Run): string[] {
  const keys = object.keys();
  payForKeys(run, keys.length);
  return keys.sort((a, b) => compareStrings(a, b, run));
}
