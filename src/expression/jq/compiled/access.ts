// Looking into values: `.name`, `.[key]`, `.[from:to]` and `.[]`. Each gives undefined where jq raises an error.
import { type Key, Shape } from '../../../json/key.js';
import { itemOf, itemSlots, lengthOf, memberOf } from '../../../json/value.js';
import { calculated, indexOf, toDouble } from './numbers.js';
import { fail, handOver, payForKeys, payForText, type Run, spend } from './run.js';
import {
  type Change,
  DROP,
  type Item,
  isArray,
  isNumber,
  isObject,
  JsonObject,
  type List,
  type Members,
  open,
  typeOf,
  type Value,
} from './value.js';

export const ASTRAL = /[\ud800-\udfff]/;

/** For `undefined` from a lookup that has no `?`. */
export function required<T>(value: T | undefined): T {
  return value === undefined ? fail() : value;
}

/** `.name`, the commonest step of all. */
export function getField(target: Item, key: Key): Item | undefined {
  const member = memberOf(target, key);
  if (member !== undefined) return member;
  const type = typeOf(target);
  return type === 'object' || type === 'null' ? null : undefined;
}

export function getIndex(target: Item, key: Value, run: Run): Item | undefined {
  const type = typeOf(target);
  if (typeof key === 'string') {
    payForText(run, key.length);
    if (type === 'object') return (open(target) as Members).peek(key) ?? null;
    return type === 'null' ? null : undefined;
  }
  if (isNumber(key)) {
    if (type !== 'array') return type === 'null' ? null : undefined;
    const index = indexOf(key);
    return itemOf(target, index < 0 ? index + (lengthOf(target) as number) : index) ?? null;
  }
  if (isObject(key)) return getSlice(open(target), key, run);
  if (type === 'null' || (type === 'array' && isArray(key))) handOver('an unusual index');
  return undefined;
}

const SLICE = Shape.of(['start', 'end']);

/** A slice is an index like any other, as it is in jq's paths. */
export function sliceKey(start: Item, end: Item): Members {
  return new JsonObject<Value>(SLICE, [start, end]);
}

/** A fraction widens the slice. */
export function boundsOf(slice: Members, length: number): [start: number, end: number] | undefined {
  const [start, end] = SLICE.names.map((name) =>
    slice.has(name) ? open(slice.peek(name) as Item) : handOver('an object as an index'),
  );
  if (!(start === null || isNumber(start)) || !(end === null || isNumber(end))) return undefined;
  const clamp = (index: number) => Math.min(Math.max(index < 0 ? index + length : index, 0), length);
  const from = start === null ? 0 : Math.floor(clamp(toDouble(start)));
  return [from, end === null ? length : Math.max(from, Math.ceil(clamp(toDouble(end))))];
}

function getSlice(target: Value, slice: Members, run: Run): Item | undefined {
  if (target === null) return null;
  if (typeof target !== 'string' && !isArray(target)) return undefined;
  const items = typeof target === 'string' ? charactersOf(target, run) : target;
  const bounds = boundsOf(slice, items.length);
  if (!bounds) return undefined;
  spend(run, 6);
  if (typeof items === 'string') return items.slice(...bounds);
  spend(run, (bounds[1] - bounds[0]) >> 1);
  return typeof target === 'string' ? items.slice(...bounds).join('') : items.slice(...bounds);
}

/** jq counts code points. Most strings already are a list of those. */
export function charactersOf(text: string, run: Run): string | string[] {
  payForText(run, text.length);
  if (!ASTRAL.test(text)) return text;
  spend(run, text.length);
  return Array.from(text);
}

/** `.[]` */
export function itemsOf(container: Item, run: Run): List | undefined {
  const type = typeOf(container);
  if (type !== 'array' && type !== 'object') return undefined;
  const items = type === 'array' ? (itemSlots(container) as List) : (open(container) as Members).slots();
  spend(run, 1 + items.length);
  return items;
}

/** In the order of `itemsOf`. */
export function keysIn(container: Item, run: Run): readonly Value[] | undefined {
  const length = lengthOf(container);
  if (length !== undefined) {
    spend(run, 1 + length);
    const indexes: Value[] = [];
    for (let index = 0; index < length; index++) indexes.push(calculated(index));
    return indexes;
  }
  if (typeOf(container) !== 'object') return undefined;
  const keys = (open(container) as Members).keys();
  spend(run, 1 + keys.length);
  return keys;
}

/** The container with each of its `items` changed as `changes` says. An object's keys are not even decoded. */
export function withChanges(container: Item, items: List, changes: Change[], run: Run): Value {
  if (typeOf(container) === 'object') {
    payForKeys(run, items.length + 4);
    return (open(container) as Members).changed(changes);
  }
  let kept = 0;
  for (let i = 0; i < items.length; i++) {
    const change = changes[i];
    if (change !== DROP) changes[kept++] = change === undefined ? items[i] : change;
  }
  changes.length = kept;
  return changes as Item[];
}

/** An object of names that are known to differ. It keeps both lists. */
export function objectWith(names: string[], items: Item[], run: Run): Members {
  spend(run, 4 + names.length);
  return new JsonObject<Value>(new Shape(names), items);
}

/** `object` must be the caller's own. */
export function setMember(object: Members, name: string, item: Item, run: Run): void {
  payForText(run, 128 + name.length);
  object.set(name, item);
}

export function copyOf(object: Members, run: Run): Members {
  // A wide copy makes its hash table anew.
  const { width } = object;
  spend(run, width > 16 ? width * 6 : 2 + width);
  return object.copy();
}
