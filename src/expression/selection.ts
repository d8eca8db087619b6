import type { Read } from './expression.js';

/** Which parts of a value are read: all of it, or these members. */
export type Selection = 'all' | Map<string, Selection>;

/** What `reads` select of the value at `place`; undefined if nothing. */
export function select(reads: readonly Read[], place: Read = []): Selection | undefined {
  let selection: Selection | undefined;
  for (const read of reads) selection = including(selection, read);
  return place.reduce(within, selection);
}

export function within(selection: Selection | undefined, key: string): Selection | undefined {
  return selection === 'all' ? selection : selection?.get(key);
}

function including(selection: Selection | undefined, [key, ...rest]: Read): Selection {
  if (selection === 'all' || key === undefined) return 'all';
  const members = selection ?? new Map<string, Selection>();
  return members.set(key, including(members.get(key), rest));
}

/** The own members of `object` that are selected, each with what is selected of it. */
export function selectedEntries<T>(
  object: Readonly<Record<string, T>>,
  selection: Selection,
): [key: string, value: T, selection: Selection][] {
  const entries: [string, T, Selection][] = [];
  for (const key of selection === 'all' ? Object.keys(object) : selection.keys()) {
    if (Object.hasOwn(object, key)) entries.push([key, object[key] as T, within(selection, key) as Selection]);
  }
  return entries;
}
