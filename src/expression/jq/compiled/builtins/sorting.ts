// Builtins that order an array, by its items or by a key of each.
import type { Ast } from '../../parser.js';
import { collector } from '../combinators.js';
import type { Context } from '../context.js';
import { compare } from '../order.js';
import { type Filter, fail, type Run, single, spend } from '../run.js';
import { type Item, isArray, type List, open, type Value } from '../value.js';
import type { Forms } from './table.js';

interface Keyed {
  item: Item;
  key: Value;
}

/** The key of an item is the list of a filter's outputs. Lists of one are in the order of what they hold. */
function keysOf(outputs: List[]): Value[] {
  const decoded = outputs.map((list) => list.map(open));
  return decoded.every((list) => list.length === 1) ? decoded.map((list) => list[0] as Value) : decoded;
}

function keyed(arrange: (entries: Keyed[], run: Run) => Item) {
  return (context: Context, by?: Ast): Filter => {
    const collect = by && collector(context.filter(by));
    return single((input, run) => {
      const items = open(input);
      if (!isArray(items)) fail();
      spend(run, 3 + items.length * 5);
      const keys = collect ? keysOf(items.map((item) => collect(item, run))) : items.map(open);
      return arrange(
        items.map((item, i) => ({ item, key: keys[i] as Value })),
        run,
      );
    });
  };
}

/** Stable, as jq's is. */
const sorted = (entries: Keyed[], run: Run) =>
  entries.sort((a, b) => {
    spend(run, 2);
    return compare(a.key, b.key, run);
  });

function groups(entries: Keyed[], run: Run): Item[][] {
  const result: Item[][] = [];
  let first: Keyed | undefined;
  for (const entry of sorted(entries, run)) {
    if (!first || compare(first.key, entry.key, run) !== 0) {
      first = entry;
      result.push([]);
    }
    result.at(-1)?.push(entry.item);
  }
  return result;
}

/** Of equal items, `min` takes the first and `max` the last. */
function extreme(replaces: (order: number) => boolean) {
  return keyed((entries, run) => {
    if (entries.length === 0) return null;
    return entries.reduce((best, entry) => (replaces(compare(entry.key, best.key, run)) ? entry : best)).item;
  });
}

const sort = keyed((entries, run) => sorted(entries, run).map(({ item }) => item));
const unique = keyed((entries, run) => groups(entries, run).map(([first]) => first as Item));
const min = extreme((order) => order < 0);
const max = extreme((order) => order >= 0);

export const SORTING: Forms = {
  'sort/0': sort,
  'sort_by/1': sort,
  'group_by/1': keyed(groups),
  'unique/0': unique,
  'unique_by/1': unique,
  'min/0': min,
  'min_by/1': min,
  'max/0': max,
  'max_by/1': max,
};
