import type { NormalBinaryOperator } from '@jq-tools/jq';
import { copyOf } from './access.js';
import { calculated, doubleOf, payForNumber, toDouble } from './numbers.js';
import { compare, equals } from './order.js';
import { deeper, fail, handOver, payForKeys, payForText, type Run, spend } from './run.js';
import { type Item, isArray, isNumber, isObject, type Members, open, settled, typeOf, type Value } from './value.js';

export type Operator = (a: Item, b: Item, run: Run) => Item;

function operand(item: Item, run: Run): Value {
  const value = open(item);
  return typeof value === 'number' ? value : payForNumber(value, run);
}

export const OPERATORS: Record<NormalBinaryOperator, Operator> = {
  '+': add,
  '-': (a, b, run) => payForNumber(subtract(operand(a, run), operand(b, run), run), run),
  '*': (a, b, run) => payForNumber(multiply(operand(a, run), operand(b, run), run), run),
  '/': (a, b, run) => payForNumber(divide(operand(a, run), operand(b, run), run), run),
  '%': (a, b, run) => remainder(operand(a, run), operand(b, run)),
  '==': equals,
  '!=': (a, b, run) => !equals(a, b, run),
  '<': (a, b, run) => compare(a, b, run) < 0,
  '<=': (a, b, run) => compare(a, b, run) <= 0,
  '>': (a, b, run) => compare(a, b, run) > 0,
  '>=': (a, b, run) => compare(a, b, run) >= 0,
};

function assign(own: Members, members: Members, run: Run): Members {
  payForKeys(run, members.size * 2);
  own.assign(members);
  return own;
}

function add(left: Item, right: Item, run: Run): Item {
  if (settled(left) === null) return right;
  if (settled(right) === null) return left;
  const a = operand(left, run);
  const b = operand(right, run);
  if (isNumber(a)) return isNumber(b) ? payForNumber(calculated(toDouble(a) + toDouble(b)), run) : fail();
  if (typeof a === 'string' && typeof b === 'string') {
    payForText(run, a.length + b.length);
    return a + b;
  }
  if (isArray(a) && isArray(b)) {
    spend(run, 3 + ((a.length + b.length) >> 1));
    return a.concat(b);
  }
  return isObject(a) && isObject(b) ? assign(copyOf(a, run), b, run) : fail();
}

/** Repeated `+` in linear time: once the total is a copy of its own, it grows in place. */
export class Sum {
  private isOwn = false;

  constructor(public total: Item = null) {}

  add(item: Item, run: Run): void {
    const term = open(item);
    if (term === null) return;
    const own = this.isOwn ? (this.total as Value) : null;
    if (typeof own === 'string' && typeof term === 'string') {
      payForText(run, term.length + 16);
      this.total = own + term;
    } else if (isArray(own) && isArray(term)) {
      spend(run, term.length);
      for (const each of term) (own as Item[]).push(each);
    } else if (isObject(own) && isObject(term)) {
      spend(run, 6 * term.size);
      assign(own, term, run);
    } else {
      this.isOwn = settled(this.total) !== null;
      this.total = add(this.total, term, run);
    }
  }
}

function subtract(a: Value, b: Value, run: Run): Value {
  if (!isArray(a) || !isArray(b)) return calculated(doubleOf(a) - doubleOf(b));
  spend(run, 3 + a.length + b.length);
  const others = b.map(open);
  return a.map(open).filter((item) => !others.some((other) => equals(item, other, run)));
}

function multiply(a: Value, b: Value, run: Run): Value {
  if (isNumber(a) && isNumber(b)) return calculated(toDouble(a) * toDouble(b));
  if (isObject(a) && isObject(b)) return merge(a, b, run);
  const [text, times] = typeof a === 'string' ? [a, doubleOf(b)] : [b, doubleOf(a)];
  if (typeof text !== 'string') fail();
  if (times < 0) return null;
  spend(run, 2 + ((text.length + 1) * times) / 8);
  return text.repeat(times);
}

function merge(a: Members, b: Members, run: Run, depth = 0): Members {
  const merged = assign(copyOf(a, run), b, run);
  const items = b.slots();
  b.keys().forEach((name, i) => {
    const theirs = items[i] as Item;
    const mine = typeOf(theirs) === 'object' ? a.peek(name) : undefined;
    if (mine === undefined || typeOf(mine) !== 'object') return;
    merged.set(name, merge(open(mine) as Members, open(theirs) as Members, run, deeper(depth)));
  });
  return merged;
}

function divide(a: Value, b: Value, run: Run): Value {
  if (typeof a === 'number' && typeof b === 'number' && b !== 0) return calculated(a / b);
  if (typeof a === 'string') return split(a, b, run);
  return calculated(doubleOf(a) / (doubleOf(b) || fail()));
}

function remainder(a: Value, b: Value): Value {
  const [dividend, divisor] = [Math.trunc(doubleOf(a)), Math.trunc(doubleOf(b))];
  if (!(Math.max(Math.abs(dividend), Math.abs(divisor)) < 2 ** 63)) handOver('the remainder of a huge number');
  return calculated(dividend % (divisor || fail()) || 0);
}

/** In the worst case a search compares much of the needle at every place. */
export function payForSearch(text: string, needle: string, run: Run): void {
  spend(run, 1 + Math.floor((text.length * (1 + needle.length / 8)) / 16));
}

export function split(text: Value, separator: Value, run: Run): Value {
  if (typeof text !== 'string' || typeof separator !== 'string') fail();
  if (text === '') return [];
  if (separator === '') {
    spend(run, text.length * 2);
    return Array.from(text);
  }
  payForSearch(text, separator, run);
  // No more pieces are made than can be paid for.
  const pieces = text.split(separator, Math.min(Math.floor(run.steps), text.length) + 1);
  spend(run, pieces.length * 3);
  return pieces;
}
