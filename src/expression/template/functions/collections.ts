// Null, which is what a missing property gives, counts as an empty array or object.

import { entriesOf, isArray, isObject, type Json, type JsonArray, type JsonObject } from '../../../json/value.js';
import { spend } from '../../expression.js';
import { isEmpty, type Run, textOf, wrongType } from '../values.js';
import { define, type FunctionSet } from './definition.js';
import { charactersOf, contains, join, rangeOf, substring } from './strings.js';

const ENTRY_STEPS = 8;

/** The members of an object, or the items of an array under their indexes. */
export function membersOf(value: Json, run: Run): [key: string | number, value: Json][] {
  if (isObject(value)) {
    spend(run, value.size * ENTRY_STEPS);
    return entriesOf(value);
  }
  const items = itemsOf(value, run);
  spend(run, items.length * ENTRY_STEPS);
  return [...items.entries()];
}

function itemsOf(value: Json, run: Run): JsonArray {
  if (isArray(value)) return value;
  if (isObject(value)) return membersOf(value, run).map(([, member]) => member);
  if (value === null) return [];
  throw wrongType('an array or an object', value);
}

function slice(run: Run, value: Json, start: Json, length: Json = null): Json {
  if (typeof value === 'string') return substring(run, value, start, length);
  const items = itemsOf(value, run);
  spend(run, items.length >> 1);
  return items.slice(...rangeOf(items.length, start, length, run));
}

function merge(run: Run, ...values: Json[]): Json {
  if (values.some(isObject) && !values.some((value) => isArray(value) && value.length > 0)) {
    const [first, ...others] = values.filter(isObject);
    // Anything else must count as empty.
    for (const value of values) if (!isObject(value)) itemsOf(value, run);
    const merged = (first as JsonObject).copy();
    spend(run, merged.width * ENTRY_STEPS);
    for (const other of others) {
      spend(run, other.size * ENTRY_STEPS * 2);
      merged.assign(other);
    }
    return merged;
  }
  return values.flatMap((value) => {
    const items = itemsOf(value, run);
    spend(run, items.length);
    return items;
  });
}

const end = (index: 0 | -1) => (run: Run, value: Json) =>
  typeof value === 'string' ? substring(run, value, index, 1) : (itemsOf(value, run).at(index) ?? null);

export const COLLECTION_FUNCTIONS: FunctionSet = {
  first: define(1, end(0), [0]),
  last: define(1, end(-1), [0]),
  slice: define([2, 3], slice, [0]),
  keys: define(1, (run, value) => membersOf(value, run).map(([key]) => key)),
  values: define(1, (run, value) => itemsOf(value, run), [0]),
  in: define(2, (run, needle, haystack) => contains(run, itemsOf(haystack, run), needle)),
  merge: define([2, Infinity], merge, 'all'),
  len: define(1, (run, value) => {
    if (isObject(value)) return value.size;
    return (isArray(value) ? value : charactersOf(textOf(value, run), run)).length;
  }),
  join: define(
    2,
    (run, value, separator) => {
      if (typeof value === 'string') return value;
      const pieces = itemsOf(value, run).map((item) => textOf(item ?? '', run));
      return join(pieces, textOf(separator, run), run);
    },
    'all',
  ),
  empty: define(1, (_, value) => isEmpty(value)),
  exists: define(1, (_, value) => value !== null),
  default: define(2, (_, value, fallback) => (isEmpty(value) ? fallback : value), 'all'),
  coalesce: define([1, Infinity], (_, ...values) => values.find((value) => !isEmpty(value)) ?? null, 'all'),
  isString: define(1, (_, value) => typeof value === 'string'),
  isArray: define(1, (_, value) => isArray(value)),
  isBool: define(1, (_, value) => typeof value === 'boolean'),
};
