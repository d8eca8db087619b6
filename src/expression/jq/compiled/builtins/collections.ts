import { lengthOf } from '../../../../json/value.js';
import { ASTRAL, charactersOf, itemsOf, keysIn, required } from '../access.js';
import type { Combination } from '../combinators.js';
import { calculated, indexOf, integerOf, magnitude } from '../numbers.js';
import { payForSearch } from '../operators.js';
import { equals, rankOf, sortedKeys } from '../order.js';
import { deeper, fail, handOver, payForText, type Run, spend } from '../run.js';
import { type Item, isArray, isNumber, isObject, type List, open, typeOf, type Value } from '../value.js';
import type { Operations } from './table.js';

/** These need no item of an array. */
export const SIZES: Record<string, Combination> = {
  'length/0': length,
  'has/1': (input, run, key) => has(input, open(key), run),
};

export const COLLECTIONS: Operations = {
  'keys/0': (input, run) => (isObject(input) ? sortedKeys(input, run) : required(keysIn(input, run))),
  'keys_unsorted/0': (input, run) => required(keysIn(input, run)),
  'contains/1': (input, run, part) => (rankOf(input) === rankOf(part) ? contains(input, part, run) : fail()),
  'indices/1': indices,
  'flatten/0': (input, run) => flatten(input, Infinity, [], run),
  'flatten/1': (input, run, depth) => {
    const levels = isNumber(depth) ? integerOf(depth) : handOver('a depth that is not a number');
    return levels < 0 ? fail() : flatten(input, levels, [], run);
  },
  'reverse/0': (input, run) => {
    if (input === null) return [];
    return isArray(input)
      ? required(itemsOf(input, run)).toReversed()
      : handOver('the reverse of what is not an array');
  },
};

function length(item: Item, run: Run): Value {
  const count = lengthOf(item);
  if (count !== undefined) return calculated(count);
  const input = open(item);
  if (input === null) return calculated(0);
  if (typeof input === 'string') return calculated(charactersOf(input, run).length);
  if (isObject(input)) return calculated(input.size);
  spend(run, 30);
  return isNumber(input) ? magnitude(input) : fail();
}

function has(item: Item, key: Value, run: Run): boolean {
  const count = lengthOf(item);
  if (count !== undefined) return isNumber(key) ? indexOf(key) >= 0 && indexOf(key) < count : fail();
  const input = open(item);
  if (input === null) return false;
  if (!isObject(input) || typeof key !== 'string') fail();
  payForText(run, key.length);
  return input.has(key);
}

function contains(whole: Value, part: Value, run: Run, depth = 0): boolean {
  spend(run, 2);
  if (typeof whole === 'string' && typeof part === 'string') {
    payForSearch(whole, part, run);
    return whole.includes(part);
  }
  if (isArray(whole) && isArray(part)) {
    return part.every((item) => whole.some((own) => contains(open(own), open(item), run, deeper(depth))));
  }
  if (!isObject(whole) || !isObject(part)) return rankOf(whole) === rankOf(part) && equals(whole, part, run);
  return (keysIn(part, run) as string[]).every((key) => {
    const own = whole.peek(key);
    return own !== undefined && contains(open(own), open(part.peek(key) as Item), run, deeper(depth));
  });
}

function indicesInList(items: List, sought: List, run: Run): Value[] {
  const found: Value[] = [];
  for (let at = 0; sought.length > 0 && at + sought.length <= items.length; at++) {
    if (sought.every((item, i) => equals(items[at + i] as Item, item, run))) found.push(calculated(at));
  }
  return found;
}

function indices(input: Value, run: Run, sought: Value): Value {
  if (input === null && typeof sought === 'string') return null;
  if (isArray(input)) return indicesInList(input, isArray(sought) ? sought : [sought], run);
  if (typeof input !== 'string' || typeof sought !== 'string' || sought === '') handOver('an unusual search');
  payForSearch(input, sought, run);
  const found: Value[] = [];
  const position = positionsIn(input, run);
  for (let at = input.indexOf(sought); at !== -1; at = input.indexOf(sought, at + 1)) {
    spend(run, 3);
    found.push(calculated(position(at)));
  }
  return found;
}

/** Turns a place in UTF-16 units into one in code points. */
export function positionsIn(text: string, run: Run): (unit: number) => number {
  payForText(run, text.length);
  if (!ASTRAL.test(text)) return (unit) => unit;
  spend(run, text.length);
  const positions = new Uint32Array(text.length + 1);
  for (let unit = 0, position = 0; unit < text.length; unit++) {
    if ((text.charCodeAt(unit) & 0xfc00) !== 0xdc00) position++;
    positions[unit + 1] = position;
  }
  return (unit) => positions[unit] as number;
}

function flatten(input: Item, levels: number, flat: Item[], run: Run): Item[] {
  for (const item of required(itemsOf(input, run))) {
    if (levels > 0 && typeOf(item) === 'array') flatten(item, levels - 1, flat, run);
    else flat.push(item);
  }
  return flat;
}
