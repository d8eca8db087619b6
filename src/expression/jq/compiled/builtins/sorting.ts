// Builtins that order an array, by its items or by a key of each.
import { spend } from '../../../expression.js';
import { isArray, type Json } from '../../../json/value.js';
import type { Ast } from '../../parser.js';
import { collect } from '../combinators.js';
import type { Context } from '../context.js';
import { compare } from '../order.js';
import { type Filter, fail, type Run, single } from '../run.js';
import type { Forms } from './table.js';

interface Keyed {
  item: Json;
  key: Json;
}

function keyed(arrange: (entries: Keyed[], run: Run) => Json) {
  return (context: Context, by?: Ast): Filter => {
    const keys = by && context.filter(by).each;
    return single((input, run) => {
      if (!isArray(input)) fail();
      spend(run, 3 + input.length * 3);
      const entries = input.map((item) => ({ item, key: keys ? collect(keys, item, run) : item }));
      return arrange(entries, run);
    });
  };
}

/** Stable, as jq's is. */
const sorted = (entries: Keyed[], run: Run) => entries.sort((a, b) => compare(a.key, b.key, run));

function groups(entries: Keyed[], run: Run): Json[][] {
  const result: Json[][] = [];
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
const unique = keyed((entries, run) => groups(entries, run).map(([first]) => first as Json));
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
