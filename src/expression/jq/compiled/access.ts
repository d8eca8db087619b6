// Looking into values: `.[key]`, `.[from:to]` and `.[]`. Each gives undefined where jq raises an error.
import { spend } from '../../expression.js';
import {
  getKey,
  isArray,
  isNumber,
  isObject,
  type Json,
  type JsonArray,
  type JsonObject,
  keysOf,
  MARK,
  storedKey,
} from '../../json/value.js';
import { calculated, integerOf } from './numbers.js';
import { fail, handOver, payForKeys, payForText, type Run } from './run.js';

export const ASTRAL = /[\ud800-\udfff]/;

/** For `undefined` from a lookup that has no `?`. */
export function required<T>(value: T | undefined): T {
  return value === undefined ? fail() : value;
}

/** `.name`, the commonest step of all. */
export function fieldGetter(name: string): (target: Json) => Json | undefined {
  const stored = storedKey(name);
  const isInherited = stored in Object.prototype;
  return (target) => {
    if (target === null) return null;
    if (typeof target !== 'object' || isArray(target)) return undefined;
    const object = target as JsonObject;
    const value = isInherited ? getKey(object, name) : object[stored];
    if (value !== undefined) return value;
    return MARK in target ? undefined : null;
  };
}

export function getIndex(target: Json, key: Json, run: Run): Json | undefined {
  if (typeof key === 'string') {
    payForText(run, key.length);
    if (isObject(target)) return getKey(target, key) ?? null;
    return target === null ? null : undefined;
  }
  if (isNumber(key)) {
    if (isArray(target)) return target.at(integerOf(key)) ?? null;
    return target === null ? null : undefined;
  }
  if (isObject(key)) return getSlice(target, key, run);
  if (target === null || (isArray(target) && isArray(key))) handOver('an unusual index');
  return undefined;
}

/** A slice is an index like any other, as it is in jq's paths. */
export function sliceKey(start: Json, end: Json): JsonObject {
  return { start, end };
}

export function boundsOf(slice: JsonObject, length: number): [start: number, end: number] | undefined {
  const { start, end } = slice;
  if (start === undefined || end === undefined) handOver('an object as an index');
  if (!(start === null || isNumber(start)) || !(end === null || isNumber(end))) return undefined;
  const clamp = (index: number) => Math.min(Math.max(index < 0 ? index + length : index, 0), length);
  const from = start === null ? 0 : clamp(integerOf(start));
  return [from, end === null ? length : Math.max(from, clamp(integerOf(end)))];
}

function getSlice(target: Json, slice: JsonObject, run: Run): Json | undefined {
  if (target === null) return null;
  if (typeof target !== 'string' && !isArray(target)) return undefined;
  const items = typeof target === 'string' ? charactersOf(target, run) : target;
  const bounds = boundsOf(slice, items.length);
  if (!bounds) return undefined;
  if (typeof items === 'string') return items.slice(...bounds);
  spend(run, 3 + (bounds[1] - bounds[0]) / 2);
  return typeof target === 'string' ? items.slice(...bounds).join('') : items.slice(...bounds);
}

/** jq counts code points. Most strings already are a list of those. */
export function charactersOf(text: string, run: Run): string | string[] {
  payForText(run, text.length);
  if (!ASTRAL.test(text)) return text;
  spend(run, text.length);
  return Array.from(text);
}

export function valuesOf(container: Json, run: Run): JsonArray | undefined {
  if (isArray(container)) {
    spend(run, 1 + container.length);
    return container;
  }
  if (!isObject(container)) return undefined;
  const values = Object.values(container);
  payForKeys(run, values.length);
  return values;
}

/** In the order of `valuesOf`. */
export function keysIn(container: Json, run: Run): JsonArray | undefined {
  if (isArray(container)) {
    spend(run, 1 + container.length);
    return container.map((_, index) => calculated(index));
  }
  if (!isObject(container)) return undefined;
  const keys = keysOf(container);
  payForKeys(run, keys.length);
  return keys;
}
