import { spend } from '../../../expression.js';
import { mergeSort } from '../../host/sort.js';
import { iterableOf, joined, numberOf, optionalNumber, strictlyEqual, textOf } from '../conversions.js';
import { getMember } from '../members.js';
import {
  type Builtin,
  type Call,
  callableOf,
  doubt,
  type Frame,
  Instance,
  isDictionary,
  type Method,
  table,
  type Value,
} from '../values.js';
import { Iteration } from './iteration.js';

type ArrayMethod = Method<Value[]>;

export const MODIFYING_METHODS: ReadonlySet<string> = new Set(
  'fill pop push reverse shift sort splice unshift'.split(' '),
);

const resized = () => doubt('an array is resized while it is visited');

/** A built-in given as the callback pays nothing for being called. */
function callbackFor(frame: Frame, items: Value[], callback: Value): Call {
  spend(frame, 2 + (items.length >> 1));
  return callableOf(callback).call;
}

function map(frame: Frame, items: Value[], [callback]: Value[]): Value[] {
  const call = callbackFor(frame, items, callback);
  const { length } = items;
  const results = new Array<Value>(length);
  for (let i = 0; i < length; i++) {
    results[i] = call(frame, 3, items[i], i, items);
    // It would leave or meet holes.
    if (items.length !== length) resized();
  }
  return results;
}

function filter(frame: Frame, items: Value[], [callback]: Value[]): Value[] {
  const call = callbackFor(frame, items, callback);
  const { length } = items;
  const kept: Value[] = [];
  for (let i = 0; i < length; i++) {
    const item = items[i];
    if (call(frame, 3, item, i, items)) kept.push(item);
    if (items.length !== length) resized();
  }
  return kept;
}

/** Goes through the items until the callback's truth is `wanted`, and gives `answer` for that one, or for index -1. */
function until(wanted: boolean | undefined, step: 1 | -1, answer: (index: number, item: Value) => Value): ArrayMethod {
  return (frame, items, [callback]) => {
    const { call } = callableOf(callback);
    const { length } = items;
    for (let i = step === 1 ? 0 : length - 1; i >= 0 && i < length; i += step) {
      spend(frame, 1);
      const item = items[i];
      if (Boolean(call(frame, 3, item, i, items)) === wanted) return answer(i, item);
      if (items.length !== length) resized();
    }
    return answer(-1, undefined);
  };
}

function reduce(step: 1 | -1): ArrayMethod {
  return (frame, items, args) => {
    const call = callbackFor(frame, items, args[0]);
    const { length } = items;
    let i = step === 1 ? 0 : length - 1;
    let total = args[1];
    if (args.length < 2) {
      total = length > 0 ? items[i] : doubt('an empty array is reduced');
      i += step;
    }
    for (; i >= 0 && i < length; i += step) {
      total = call(frame, 4, total, items[i], i, items);
      if (items.length !== length) resized();
    }
    return total;
  };
}

function flatten(frame: Frame, items: Value[], depth: number, into: Value[] = []): Value[] {
  spend(frame, items.length + 1);
  for (const item of items) {
    if (depth >= 1 && Array.isArray(item)) flatten(frame, item, depth - 1, into);
    else into.push(item);
  }
  return into;
}

function flatMap(frame: Frame, items: Value[], [callback]: Value[]): Value[] {
  const call = callbackFor(frame, items, callback);
  const { length } = items;
  const all: Value[] = [];
  for (let i = 0; i < length; i++) {
    flatten(frame, [call(frame, 3, items[i], i, items)], 1, all);
    if (items.length !== length) resized();
  }
  return all;
}

function indexOf(frame: Frame, items: Value[], [wanted, from]: Value[]): number {
  const start = from === undefined ? 0 : Math.trunc(numberOf(from, frame)) || 0;
  if (typeof wanted === 'string') {
    spend(frame, ((items.length + 1) * (1 + (wanted.length >> 3))) >> 1);
    return items.indexOf(wanted, start);
  }
  for (let i = Math.max(0, start < 0 ? items.length + start : start); i < items.length; i++) {
    spend(frame, 1);
    if (strictlyEqual(wanted, items[i], frame)) return i;
  }
  return -1;
}

/** The array, once moving all its items is paid for. */
function moved(frame: Frame, items: Value[]): Value[] {
  spend(frame, items.length >> 1);
  return items;
}

function splice(frame: Frame, items: Value[], args: Value[]): Value[] {
  const [start, count, ...added] = args;
  const removed = args.length === 1 ? Infinity : numberOf(count, frame);
  return moved(frame, items).splice(numberOf(start, frame), removed, ...added);
}

function sorted(frame: Frame, items: Value[], [comparison]: Value[]): Value[] {
  spend(frame, items.length * 2);
  if (items.includes(undefined)) doubt();
  const call = comparison === undefined ? undefined : callableOf(comparison).call;
  return mergeSort(items.slice(), (a, b) => {
    spend(frame, 2);
    return call ? numberOf(call(frame, 2, a, b), frame) > 0 : textOf(a, frame) > textOf(b, frame);
  });
}

function sort(frame: Frame, items: Value[], args: Value[]): Value[] {
  const result = sorted(frame, items, args);
  if (result.length !== items.length) resized();
  for (let i = 0; i < result.length; i++) items[i] = result[i];
  return items;
}

const join: ArrayMethod = (frame, items, [separator = ',']) => joined(items, textOf(separator, frame), frame);

export const ARRAY_METHODS = table<ArrayMethod>({
  map,
  filter,
  flatMap,
  find: until(true, 1, (_, item) => item),
  findIndex: until(true, 1, (index) => index),
  findLast: until(true, -1, (_, item) => item),
  findLastIndex: until(true, -1, (index) => index),
  some: until(true, 1, (index) => index >= 0),
  every: until(false, 1, (index) => index < 0),
  forEach: until(undefined, 1, () => undefined),
  reduce: reduce(1),
  reduceRight: reduce(-1),
  sort,
  toSorted: sorted,
  at: (frame, items, [index]) => items.at(numberOf(index, frame)),
  slice: (frame, items, [from, to]) => moved(frame, items.slice(numberOf(from, frame), optionalNumber(to, frame))),
  concat: (frame, items, others) => flatten(frame, [items, ...others], 1),
  flat: (frame, items, [depth = 1]) => flatten(frame, items, numberOf(depth, frame)),
  join,
  toString: (frame: Frame, items: Value[]) => join(frame, items, []),
  indexOf,
  includes: (frame, items, args) =>
    Number.isNaN(args[0])
      ? moved(frame, items).includes(args[0], numberOf(args[1], frame))
      : indexOf(frame, items, args) >= 0,
  lastIndexOf: (frame, items, args) =>
    args.length > 1 ? doubt() : moved(frame, items).findLastIndex((item) => strictlyEqual(args[0], item, frame)),
  entries: (_, items) => new Iteration(items.entries()),
  keys: (_, items) => new Iteration(items.keys()),
  values: (_, items) => new Iteration(items.values()),
  toReversed: (frame, items) => moved(frame, items).toReversed(),
  toSpliced(frame, items, args) {
    const copy = items.slice();
    splice(frame, copy, args);
    return copy;
  },
  with: (frame, items, [index, value]) => moved(frame, items).with(numberOf(index, frame), value),
  reverse: (frame, items) => moved(frame, items).reverse(),
  fill: (frame, items, [value, from, to]) =>
    moved(frame, items).fill(value, numberOf(from, frame), optionalNumber(to, frame)),
  push: (_, items, added) => (added.length === 1 ? items.push(added[0]) : items.push(...added)),
  pop: (_, items) => items.pop(),
  shift: (frame, items) => moved(frame, items).shift(),
  unshift: (frame, items, added) => moved(frame, items).unshift(...added),
  splice,
});

function blanks(frame: Frame, length: Value): Value[] {
  if (typeof length !== 'number' || !Number.isInteger(length) || length < 0) doubt();
  spend(frame, length);
  return new Array<Value>(length).fill(undefined);
}

/** `Array(n)`, which is all holes, and so only good for making a real array from. */
class Holes extends Instance {
  readonly type = 'Array';
  readonly methods = HOLES_METHODS;
  #items: Value[] | undefined;

  constructor(items: Value[]) {
    super();
    this.#items = items;
  }

  override items(): Value[] {
    const items = this.#items ?? doubt();
    this.#items = undefined;
    return items;
  }

  override json(): string {
    return doubt();
  }
}

const HOLES_METHODS: ReadonlyMap<string, Method<Holes>> = table<Method<Holes>>({
  fill: (_, holes, args) => (args.length > 1 ? doubt() : holes.items().fill(args[0])),
  keys: (_, holes) => new Iteration(holes.items().keys()),
  join: (frame, holes, args) => join(frame, holes.items(), args),
});

export const newArray: Builtin = (frame, args) => {
  if (args.length !== 1 || typeof args[0] === 'string') return args;
  return new Holes(blanks(frame, args[0]));
};

/** `Array.from` */
export function arrayFrom(frame: Frame, [source, mapper]: Value[]): Value[] {
  const isLength = isDictionary(source) && source.size === 1;
  const items = isLength ? blanks(frame, getMember(source, 'length', frame)) : iterableOf(source, frame);
  const call = mapper === undefined ? undefined : callableOf(mapper).call;
  return Array.from(items, (item, i) => {
    spend(frame, 4);
    return call ? call(frame, 2, item, i) : item;
  });
}

export const ARRAY_FUNCTIONS: Record<string, Builtin> = {
  Array: newArray,
  'Array.from': arrayFrom,
  'Array.isArray': (_, [value]) => Array.isArray(value) || value instanceof Holes,
  'Array.of': (_, items) => items,
};
