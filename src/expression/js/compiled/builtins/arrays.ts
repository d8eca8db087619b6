import { spend } from '../../../expression.js';
import {
  doubt,
  type Frame,
  isPrimitive,
  numberOf,
  optionalNumber,
  payForText,
  strictlyEqual,
  textOf,
  type Value,
} from '../values.js';
import { type Method, type Site, table } from './method.js';
import { sorted } from './sort.js';

type ArrayMethod = Method<Value[]>;

export const MODIFYING_METHODS: ReadonlySet<string> = new Set([
  'push',
  'pop',
  'shift',
  'unshift',
  'splice',
  'reverse',
  'sort',
]);

/** Calls the callback on one item. A callback that resizes its array would leave or meet holes. */
function visitor(frame: Frame, items: Value[], { callback = doubt() }: Site): (item: Value, index: number) => Value {
  const { length } = items;
  spend(frame, length);
  return (item, index) => {
    const result = callback.call(frame, item, index, items);
    return items.length === length ? result : doubt('an array is resized while it is visited');
  };
}

function reduce(frame: Frame, items: Value[], args: Value[], { callback = doubt() }: Site): Value {
  const { length } = items;
  const seeded = args.length > 1;
  if (!seeded && length === 0) doubt('an empty array is reduced');
  let total = seeded ? args[1] : items[0];
  for (let i = seeded ? 0 : 1; i < length; i++) {
    total = callback.call(frame, total, items[i], i, items);
    if (items.length !== length) doubt('an array is resized while it is visited');
  }
  return total;
}

function flatten(frame: Frame, items: Value[], depth: number, into: Value[] = []): Value[] {
  spend(frame, items.length + 1);
  for (const item of items) {
    if (depth >= 1 && Array.isArray(item)) flatten(frame, item, depth - 1, into);
    else into.push(item);
  }
  return into;
}

function flatMap(frame: Frame, items: Value[], _: Value[], site: Site): Value[] {
  const visit = visitor(frame, items, site);
  const all: Value[] = [];
  for (const [i, item] of items.entries()) flatten(frame, [visit(item, i)], 1, all);
  return all;
}

function join(frame: Frame, items: Value[], [separator = ',']: Value[]): string {
  const between = textOf(separator, frame);
  payForText(frame, items.length * (between.length + 16) * 2);
  return items.map((item) => textOf(item ?? '', frame)).join(between);
}

function search(method: 'includes' | 'indexOf' | 'lastIndexOf'): ArrayMethod {
  return (frame, items, [wanted, ...from]) => {
    if (from.length > 0 || !isPrimitive(wanted)) doubt();
    spend(frame, items.length);
    const isWanted = (item: Value) => strictlyEqual(wanted, item, frame);
    if (method === 'includes') return Number.isNaN(wanted) ? items.includes(wanted) : items.some(isWanted);
    return method === 'indexOf' ? items.findIndex(isWanted) : items.findLastIndex(isWanted);
  };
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

function sort(frame: Frame, items: Value[], args: Value[], site: Site): Value[] {
  for (const [i, item] of sorted(frame, items, args, site).entries()) items[i] = item;
  return items;
}

/** Those whose first argument is a function. */
const VISITING: Record<string, ArrayMethod> = {
  map: (frame, items, _, site) => items.map(visitor(frame, items, site)),
  filter: (frame, items, _, site) => items.filter(visitor(frame, items, site)),
  find: (frame, items, _, site) => items.find(visitor(frame, items, site)),
  findIndex: (frame, items, _, site) => items.findIndex(visitor(frame, items, site)),
  findLast: (frame, items, _, site) => items.findLast(visitor(frame, items, site)),
  findLastIndex: (frame, items, _, site) => items.findLastIndex(visitor(frame, items, site)),
  some: (frame, items, _, site) => items.some(visitor(frame, items, site)),
  every: (frame, items, _, site) => items.every(visitor(frame, items, site)),
  forEach: (frame, items, _, site) => void items.forEach(visitor(frame, items, site)),
  flatMap,
  reduce,
  sort,
  toSorted: sorted,
};

export const CALLBACK_METHODS: ReadonlySet<string> = new Set(Object.keys(VISITING));

export const ARRAY_METHODS = table<ArrayMethod>({
  ...VISITING,
  at: (frame, items, [index]) => items.at(numberOf(index, frame)),
  slice(frame, items, [from, to]) {
    return moved(frame, items.slice(numberOf(from, frame), optionalNumber(to, frame)));
  },
  concat: (frame, items, others) => flatten(frame, [items, ...others], 1),
  flat: (frame, items, [depth = 1]) => flatten(frame, items, numberOf(depth, frame)),
  join,
  includes: search('includes'),
  indexOf: search('indexOf'),
  lastIndexOf: search('lastIndexOf'),
  toReversed: (frame, items) => moved(frame, items).toReversed(),
  reverse: (frame, items) => moved(frame, items).reverse(),
  push: (_, items, added) => items.push(...added),
  pop: (_, items) => items.pop(),
  shift: (frame, items) => moved(frame, items).shift(),
  unshift: (frame, items, added) => moved(frame, items).unshift(...added),
  splice,
});
