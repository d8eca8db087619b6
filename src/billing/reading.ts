// The one way to read the ledger for a period: a row belongs to the period in which it ends.
import { HOUR } from '../metering/calendar.js';
import type { Queryable, SqlValue } from '../store/database.js';
import { ledgerTables, NO_TERMS } from '../store/ledger.js';
import { queryWith } from '../store/sql.js';

export const isoTime = (time: number): string => new Date(time).toISOString();

/** A period holds the rows with `cutAt(from) < ends <= cutAt(to)`. All that is used so far lies before a later time. */
export const cutAt = (time: number, now: number): number => (time > now ? Math.max(time, now + HOUR) : time);

export interface Slice {
  client: string;
  /** Cuts, as `cutAt` gives them. */
  after: number;
  until: number;
  /** When its account was opened. Rows with no terms from before then all have the same price. */
  opened: number;
}

/** Units of one metric that were charged one after another on the same terms. */
export interface Run {
  metric: string;
  terms: string;
  /** When its first row starts, when its last one does, and when that ends. */
  at: number;
  last: number;
  ends: number;
  units: number;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export const capped = (units: number): number => Math.min(units, Number.MAX_SAFE_INTEGER);

async function select(store: Queryable, slices: readonly SqlValue[][], group: string): Promise<Map<number, Run[]>> {
  const queries = ledgerTables(store).map(
    (table) => `SELECT slice, metric, terms, MIN(at) AS at, MAX(at) AS last, MAX(ends) AS ends, SUM(units) AS units
      FROM input CROSS JOIN ${table} AS l WHERE client = input.id AND ends > input.after AND ends <= input.until
      GROUP BY ${group}`,
  );
  const columns = { slice: 'BIGINT', id: 'TEXT', after: 'BIGINT', until: 'BIGINT' } as const;
  const runs = await queryWith<Run & { slice: number }>(store, columns, slices, queries.join(' UNION ALL '));
  for (const run of runs) run.units = capped(run.units);
  runs.sort((a, b) => a.at - b.at || a.last - b.last || (a.terms < b.terms ? -1 : 1));
  return groupBy(runs, (run) => run.slice);
}

const isTangled = (runs: readonly Run[], { opened }: Slice) =>
  runs.some(
    (run, i) =>
      (run.terms === NO_TERMS && run.last > opened) ||
      runs.slice(i + 1).some((later) => later.metric === run.metric && later.at < run.last),
  );

/** The runs of each slice, in the order they were used. The store sums them, unless terms came back after others. */
export async function readRuns(store: Queryable, slices: readonly Slice[]): Promise<Run[][]> {
  const input = slices.map(({ client, after, until }, i) => [i, client, after, until]);
  const summed = await select(
    store,
    input.filter((_, i) => (slices[i] as Slice).after < (slices[i] as Slice).until),
    'slice, metric, terms',
  );
  const tangled = input.filter((_, i) => isTangled(summed.get(i) ?? [], slices[i] as Slice));
  const detailed = await select(store, tangled, 'slice, metric, terms, at');
  return slices.map((_, i) => detailed.get(i) ?? summed.get(i) ?? []);
}

/** When the first row of each client starts. */
export async function firstUses(store: Queryable, clients: readonly string[]): Promise<Map<string, number>> {
  const queries = ledgerTables(store).map(
    (table) => `SELECT client, MIN(at) AS at FROM input CROSS JOIN ${table} AS l WHERE client = input.id GROUP BY 1`,
  );
  const input = clients.map((client) => [client]);
  const rows = await queryWith<{ client: string; at: number }>(
    store,
    { id: 'TEXT' },
    input,
    queries.join(' UNION ALL '),
  );
  return new Map(rows.sort((a, b) => b.at - a.at).map(({ client, at }) => [client, at]));
}
