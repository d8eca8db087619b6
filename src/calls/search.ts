// Finds calls, newest first. Batches of different workers overlap in time and may be merged at any moment, so each step
// is one statement, and both steps and pages go on from a time, never from a row.
import type { Queryable } from '../store/database.js';
import { FORMAT, type Wanted } from './batch.js';
import { entryOf, STAMPS_PER_MS, type StoredCall } from './entry.js';
import { apiTag, clientErrorTag, clientTag, marksOf, statusNames, statusTag } from './marks.js';
import type { CallFilter, CallPage } from './query.js';
import { type BatchRow, callsIn } from './table.js';

/** After this long a search answers with what it has, and a cursor. */
const SEARCH_MS = 2000;
const FIRST_STEP = 4;
const USUAL_STEP = 32;

function marksFor({ requestId, client, api, status }: CallFilter): [column: string, text: string][] {
  const errors = status !== undefined && /^[4-9e]/.test(status);
  const tags = [
    client === undefined ? [] : errors ? clientErrorTag(client) : clientTag(client),
    api === undefined ? [] : apiTag(api),
    status === undefined ? [] : statusTag(status),
  ].flat();
  const marks = tags.map((tag): [string, string] => ['tags', tag]);
  return requestId === undefined ? marks : [...marks, ['ids', requestId]];
}

const wantedBy =
  (filter: CallFilter): Wanted =>
  (client, api, status) =>
    (filter.client === undefined || filter.client === client) &&
    (filter.api === undefined || filter.api === api) &&
    (filter.status === undefined || statusNames(status).includes(filter.status));

function newestFirst(a: StoredCall, b: StoredCall): number {
  if (a.stamp !== b.stamp) return b.stamp - a.stamp;
  const [first, second] = [JSON.stringify(a), JSON.stringify(b)];
  return Number(first > second) - Number(first < second);
}

function batchesOf(store: Queryable, filter: CallFilter, oldest: number, newest: number, count: number) {
  const marks = marksFor(filter);
  const holds = marks.map(([column]) =>
    store.dialect === 'sqlite' ? `AND instr(${column}, ?) > 0` : `AND position(?::bytea IN ${column}) > 0`,
  );
  return store.query<BatchRow>(
    `SELECT last_stamp, body FROM call_batches WHERE last_stamp >= ? AND first_stamp <= ? AND format = ${FORMAT}
      ${holds.join(' ')} ORDER BY last_stamp DESC LIMIT ?`,
    [oldest, newest, ...marks.map(([, text]) => marksOf([text])), count],
  );
}

/** Gives nothing from before the stamp `kept`. */
export async function search(store: Queryable, filter: CallFilter, kept: number): Promise<CallPage> {
  const { from = 0, to = Infinity, limit = 100, after } = filter;
  // A cursor is a stamp, and how many calls with that very stamp have been given.
  const [start = Infinity, given = 0] = after?.split('-').map(Number) ?? [];
  const oldest = Math.max(kept, from * STAMPS_PER_MS);
  const deadline = performance.now() + SEARCH_MS;
  let newest = Math.min(start, to * STAMPS_PER_MS - 1, Number.MAX_SAFE_INTEGER);
  let found: StoredCall[] = [];
  const needed = given + limit + 1;

  for (let count = FIRST_STEP; newest >= oldest && found.length < needed; ) {
    if (newest < start && performance.now() > deadline) break;
    const rows = await batchesOf(store, filter, oldest, newest, count);
    // The batches that were not fetched have nothing after this stamp.
    const unseen = rows.length < count ? oldest - 1 : (rows.at(-1) as BatchRow).last_stamp;
    if (unseen >= newest || count < USUAL_STEP) count *= 2;
    if (unseen >= newest) continue;
    for (const row of rows) {
      if (row.last_stamp <= unseen) break;
      const calls = (await callsIn(row, wantedBy(filter))).filter(
        (call) =>
          call.stamp > unseen && call.stamp <= newest && call.requestId === (filter.requestId ?? call.requestId),
      );
      found = found.concat(calls).sort(newestFirst).slice(0, needed);
    }
    newest = unseen;
  }

  const skipped = found.slice(0, given).filter(({ stamp }) => stamp === start).length;
  const end = skipped + limit;
  const calls = found.slice(skipped, end).map(entryOf);
  const following = found[end]?.stamp;
  if (following === undefined) return { calls, next: newest >= oldest ? `${newest}-0` : null };
  return { calls, next: `${following}-${found.slice(0, end).filter(({ stamp }) => stamp === following).length}` };
}
