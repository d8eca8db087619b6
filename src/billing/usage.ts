import { Problem } from '../http/problem.js';
import { DAY, HOUR, windowAt } from '../metering/windows.js';
import type { Queryable, SqlValue } from '../store/database.js';

/** A report is built in memory. */
const MOST_ROWS = 500_000;

export interface UsageFilter {
  client?: string;
  metric?: string;
  /** Milliseconds since the Unix epoch. Every hour that overlaps `from` up to, but not including, `to` is counted. */
  from?: number;
  to?: number;
  by?: 'hour' | 'day';
}

export interface UsageRow {
  client: string;
  metric: string;
  /** With `by`: when the UTC hour or day starts, in ISO 8601. */
  start?: string;
  units: number;
}

export const isoTime = (time: number): string => new Date(time).toISOString();

/** Sums the buckets that start in `from` up to, but not including, `to`. */
export async function sumLedger(store: Queryable, { client, metric, from, to, by }: UsageFilter): Promise<UsageRow[]> {
  // No id holds NUL, and PostgreSQL takes it for an error.
  if (`${client}${metric}`.includes('\0')) return [];
  const given = Object.entries({ 'client = ?': client, 'metric = ?': metric, 'at >= ?': from, 'at < ?': to }).filter(
    ([, value]) => value !== undefined,
  );
  // Naming the grains lets a range of time use their index.
  const where = [client === undefined ? "grain IN ('hour', 'day', 'month')" : 'true', ...given.map(([test]) => test)];
  const groups = by ? '1, 2, 3' : '1, 2';
  const rows = await store.query<{ client: string; metric: string; start: number; units: number }>(
    `SELECT client, metric, ${by ? `at - at % ${by === 'day' ? DAY : HOUR}` : 0} AS start,
       SUM(CAST(units AS DOUBLE PRECISION)) AS units
     FROM ledger WHERE ${where.join(' AND ')} GROUP BY ${groups} ORDER BY ${groups} LIMIT ${MOST_ROWS + 1}`,
    given.map(([, value]) => value as SqlValue),
  );
  if (rows.length > MOST_ROWS) {
    throw new Problem('invalid_request', `The report has over ${MOST_ROWS} rows. Narrow it by client, metric or time.`);
  }
  return rows.map(({ client, metric, start, units }) => ({
    client,
    metric,
    ...(by ? { start: isoTime(start) } : {}),
    units: Math.min(units, Number.MAX_SAFE_INTEGER),
  }));
}

/** Ordered by client, metric and time. */
export function usage(store: Queryable, filter: UsageFilter = {}): Promise<UsageRow[]> {
  const { from, to } = filter;
  return sumLedger(store, {
    ...filter,
    from: from === undefined ? from : windowAt(HOUR, 0, from).start,
    to: to === undefined ? to : windowAt(HOUR, 0, to - 1).ends,
  });
}

function csvCell(value: string | number = ''): string {
  // A spreadsheet would run a cell that starts like this as a formula.
  const text = /^[=+\-@\t\r\n]/.test(`${value}`) ? `'${value}` : `${value}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** RFC 4180, with a header line. */
export function usageCsv(rows: readonly UsageRow[], by?: UsageFilter['by']): string {
  const columns = by ? (['client', 'metric', 'start', 'units'] as const) : (['client', 'metric', 'units'] as const);
  const lines = [columns, ...rows.map((row) => columns.map((column) => csvCell(row[column])))];
  return lines.map((cells) => `${cells.join(',')}\r\n`).join('');
}
