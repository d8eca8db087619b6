import type { NormalBinaryOperator } from '@jq-tools/jq';
import { spend } from '../../expression.js';
import { type Draft, isArray, isNumber, isObject, type Json, type JsonObject } from '../../json/value.js';
import { calculated, doubleOf, toDouble } from './numbers.js';
import { compare, equals } from './order.js';
import { deeper, fail, handOver, payForKeys, payForText, type Run } from './run.js';

export type Operator = (a: Json, b: Json, run: Run) => Json;

export const OPERATORS: Record<NormalBinaryOperator, Operator> = {
  '+': add,
  '-': subtract,
  '*': multiply,
  '/': divide,
  '%': remainder,
  '==': equals,
  '!=': (a, b, run) => !equals(a, b, run),
  '<': (a, b, run) => compare(a, b, run) < 0,
  '<=': (a, b, run) => compare(a, b, run) <= 0,
  '>': (a, b, run) => compare(a, b, run) > 0,
  '>=': (a, b, run) => compare(a, b, run) >= 0,
};

export function copyOf(object: JsonObject, run: Run): Draft {
  payForKeys(run, Object.keys(object).length);
  return { ...object };
}

function assign(draft: Draft, members: JsonObject, run: Run): Draft {
  payForKeys(run, Object.keys(members).length);
  return Object.assign(draft, members);
}

function add(a: Json, b: Json, run: Run): Json {
  if (a === null) return b;
  if (b === null) return a;
  if (isNumber(a)) return isNumber(b) ? calculated(toDouble(a) + toDouble(b)) : fail();
  if (typeof a === 'string' && typeof b === 'string') {
    payForText(run, a.length + b.length);
    return a + b;
  }
  if (isArray(a) && isArray(b)) {
    spend(run, 3 + (a.length + b.length) / 2);
    return a.concat(b);
  }
  return isObject(a) && isObject(b) ? assign(copyOf(a, run), b, run) : fail();
}

/** Repeated `+` in linear time: once the total is a copy of its own, it grows in place. */
export class Sum {
  private isOwn = false;

  constructor(public total: Json = null) {}

  add(term: Json, run: Run): void {
    const { total } = this;
    if (term === null) return;
    if (this.isOwn && typeof total === 'string' && typeof term === 'string') {
      payForText(run, term.length + 16);
      this.total = total + term;
    } else if (this.isOwn && isArray(total) && isArray(term)) {
      spend(run, term.length);
      for (const item of term) (total as Json[]).push(item);
    } else if (this.isOwn && isObject(total) && isObject(term)) {
      assign(total as Draft, term, run);
    } else {
      this.total = add(total, term, run);
      this.isOwn = total !== null;
    }
  }
}

function subtract(a: Json, b: Json, run: Run): Json {
  if (!isArray(a) || !isArray(b)) return calculated(doubleOf(a) - doubleOf(b));
  spend(run, 3 + a.length);
  return a.filter((item) => !b.some((other) => equals(item, other, run)));
}

function multiply(a: Json, b: Json, run: Run): Json {
  if (isObject(a) && isObject(b)) return merge(a, b, run);
  if ((typeof a === 'string' && isNumber(b)) || (isNumber(a) && typeof b === 'string')) handOver('a repeated string');
  return calculated(doubleOf(a) * doubleOf(b));
}

function merge(a: JsonObject, b: JsonObject, run: Run, depth = 0): JsonObject {
  const merged = assign(copyOf(a, run), b, run);
  for (const stored of Object.keys(b)) {
    const [mine, theirs] = [a[stored], b[stored]];
    if (isObject(mine) && isObject(theirs)) merged[stored] = merge(mine, theirs, run, deeper(depth));
  }
  return merged;
}

function divide(a: Json, b: Json, run: Run): Json {
  if (typeof a === 'string') return split(a, b, run);
  return calculated(doubleOf(a) / (doubleOf(b) || fail()));
}

function remainder(a: Json, b: Json): Json {
  const [dividend, divisor] = [Math.trunc(doubleOf(a)), Math.trunc(doubleOf(b))];
  if (!Number.isSafeInteger(dividend) || !Number.isSafeInteger(divisor)) handOver('the remainder of a huge number');
  return calculated(dividend % (divisor || fail()) || 0);
}

/** In the worst case a search compares much of the needle at every place. */
export function payForSearch(text: string, needle: string, run: Run): void {
  payForText(run, text.length * (1 + needle.length / 8));
}

export function split(text: Json, separator: Json, run: Run): Json {
  if (typeof text !== 'string' || typeof separator !== 'string') fail();
  if (text === '') return [];
  if (separator === '') {
    spend(run, text.length * 2);
    return Array.from(text);
  }
  payForSearch(text, separator, run);
  // No more pieces are made than can be paid for.
  const pieces = text.split(separator, Math.min(run.steps, text.length) + 1);
  spend(run, pieces.length * 3);
  return pieces;
}
