// The forms of `[...]` and `{...}` for where they are only written, which src/json/listing.ts does item by item.

import { type Column, Columns } from '../../../json/columns.js';
import type { Shape } from '../../../json/key.js';
import { Listing } from '../../../json/listing.js';
import { type Filter, type Single, spend } from './run.js';
import { JQ } from './text.js';
import type { Item } from './value.js';

export function writtenList({ loop }: Filter): Single | undefined {
  const step = loop?.listed ?? loop?.step;
  if (!loop || !step) return undefined;
  return (input, run) => {
    const items = loop.items(input, run);
    const listing = new Listing(JQ, run.maxDepth, run);
    run.listing = listing;
    for (let i = 0; i < items.length; i++) {
      const output = step(items[i] as Item, run);
      if (output !== undefined) listing.add(output);
    }
    return listing.end() as never;
  };
}

/** Each of `members` gives one output at most. */
export function listedObject({ keys }: Shape, members: readonly Filter[]): Single | undefined {
  if (keys?.length !== members.length) return undefined;
  const list = keys.map((key, i): Column => ({ key, from: members[i]?.field }));
  const columns = new Columns(list);
  const singles = members.map(({ single }) => single as Single);
  return (input, run) => {
    const listing = run.listing as Listing;
    const hasRow = listing.takeRow(input);
    spend(run, 2 + singles.length);
    for (let i = 0; i < singles.length; i++) {
      const item = hasRow && (list[i] as Column).from ? null : (singles[i] as Single)(input, run);
      if (item === undefined) return undefined;
      listing.values[i] = item;
    }
    listing.addRecord(columns);
    return undefined;
  };
}
