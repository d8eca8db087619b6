// Reads the ledger between two cuts.
import type { Queryable, SqlValue } from '../store/database.js';
import { ledgerTables, NO_TERMS } from '../store/ledger.js';
import { queryWith } from '../store/sql.js';
import type { Cut } from './cuts.js';

export const isoTime = (time: number): string => new Date(time).toISOString();

export interface Slice {
  client: string;
  after: Cut;
  until: Cut;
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
      FROM input CROSS JOIN ${table} AS l WHERE client = input.id
      AND ends > input.after AND (at >= input.after OR ends > input.after_reach)
      AND ends <= input.until_reach AND at < input.until
      GROUP BY ${group}`,
  );
  const columns = {
    slice: 'BIGINT',
    id: 'TEXT',
    after: 'BIGINT',
    after_reach: 'BIGINT',
    until: 'BIGINT',
    until_reach: 'BIGINT',
  } as const;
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
  const input = slices.map(({ client, after, until }, i) => [
    i,
    client,
    after.time,
    after.reach,
    until.time,
    until.reach,
  ]);
  const summed = await select(
    store,
    input.filter((_, i) => (slices[i] as Slice).after.time < (slices[i] as Slice).until.time),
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
