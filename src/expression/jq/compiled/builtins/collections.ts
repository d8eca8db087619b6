import { spend } from '../../../expression.js';
import {
  type Draft,
  getKey,
  isArray,
  isNumber,
  isObject,
  type Json,
  type JsonArray,
  setKey,
  typeOf,
} from '../../../json/value.js';
import { ASTRAL, charactersOf, keysIn, required, valuesOf } from '../access.js';
import { calculated, integerOf, magnitude } from '../numbers.js';
import { payForSearch } from '../operators.js';
import { equals, rankOf, sortedKeys } from '../order.js';
import { deeper, fail, handOver, isTruthy, payForText, type Run } from '../run.js';
import type { Operations } from './table.js';

export const COLLECTIONS: Operations = {
  'type/0': typeOf,
  'length/0': length,
  'keys/0': (input, run) => (isObject(input) ? sortedKeys(input, run) : required(keysIn(input, run))),
  'keys_unsorted/0': (input, run) => required(keysIn(input, run)),
  'has/1': has,
  'contains/1': (input, run, part) => (rankOf(input) === rankOf(part) ? contains(input, part, run) : fail()),
  'indices/1': indices,
  'to_entries/0': toEntries,
  'from_entries/0': fromEntries,
  'flatten/0': (input, run) => flatten(input, Infinity, [], run),
  'flatten/1': (input, run, depth) => {
    const levels = isNumber(depth) ? integerOf(depth) : handOver('a depth that is not a number');
    return levels < 0 ? fail() : flatten(input, levels, [], run);
  },
  'reverse/0': (input, run) => {
    if (input === null) return [];
    return isArray(input)
      ? required(valuesOf(input, run)).toReversed()
      : handOver('the reverse of what is not an array');
  },
};

function length(input: Json, run: Run): Json {
  if (input === null) return calculated(0);
  if (typeof input === 'string') return calculated(charactersOf(input, run).length);
  if (!isNumber(input)) return calculated((isArray(input) ? input : required(valuesOf(input, run))).length);
  spend(run, 30);
  return magnitude(input);
}

function has(input: Json, run: Run, key: Json): boolean {
  if (input === null) return false;
  if (isObject(input) && typeof key === 'string') {
    payForText(run, key.length);
    return getKey(input, key) !== undefined;
  }
  return isArray(input) && isNumber(key) ? input[integerOf(key)] !== undefined : fail();
}

function contains(whole: Json, part: Json, run: Run, depth = 0): boolean {
  spend(run, 2);
  if (typeof whole === 'string' && typeof part === 'string') {
    payForSearch(whole, part, run);
    return whole.includes(part);
  }
  if (isArray(whole) && isArray(part))
    return part.every((item) => whole.some((own) => contains(own, item, run, deeper(depth))));
  if (!isObject(whole) || !isObject(part)) return rankOf(whole) === rankOf(part) && equals(whole, part, run);
  return (keysIn(part, run) as string[]).every((key) => {
    const own = getKey(whole, key);
    return own !== undefined && contains(own, getKey(part, key) as Json, run, deeper(depth));
  });
}

function indices(input: Json, run: Run, sought: Json): Json {
  if (input === null && typeof sought === 'string') return null;
  const found: Json[] = [];
  if (isArray(input) && !isArray(sought)) {
    for (const [at, item] of input.entries()) if (equals(item, sought, run)) found.push(calculated(at));
    return found;
  }
  if (typeof input !== 'string' || typeof sought !== 'string' || sought === '') handOver('an unusual search');
  payForSearch(input, sought, run);
  if (ASTRAL.test(input)) handOver('a search among astral characters');
  for (let at = input.indexOf(sought); at !== -1; at = input.indexOf(sought, at + 1)) {
    spend(run, 3);
    found.push(calculated(at));
  }
  return found;
}

function toEntries(input: Json, run: Run): Json {
  const values = required(valuesOf(input, run));
  spend(run, values.length);
  return (keysIn(input, run) as JsonArray).map((key, i) => ({ key, value: values[i] as Json }));
}

function fromEntries(input: Json, run: Run): Json {
  const object: Draft = {};
  for (const entry of required(valuesOf(input, run))) {
    if (!isObject(entry)) fail();
    const { key = null, Key = null, name = null, Name = null, Value = null, value = Value } = entry;
    const chosen = typeof key === 'string' ? key : [key, Key, name, Name].find(isTruthy);
    if (typeof chosen !== 'string') fail();
    payForText(run, 16 + chosen.length);
    setKey(object, chosen, value);
  }
  return object;
}

function flatten(input: Json, levels: number, flat: Json[], run: Run): Json[] {
  for (const item of required(valuesOf(input, run))) {
    if (levels > 0 && isArray(item)) flatten(item, levels - 1, flat, run);
    else flat.push(item);
  }
  return flat;
}
