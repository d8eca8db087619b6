import { Problem } from '../http/problem.js';
import { DAY, fromWallClock, HOUR } from '../metering/calendar.js';
import { type Window, windowAt } from '../metering/windows.js';
import type { Queryable, SqlValue } from '../store/database.js';
import { ledgerTables } from '../store/ledger.js';
import { csvOf } from './csv.js';
import { cutAt } from './cuts.js';
import { capped, isoTime } from './reading.js';

/** A report is built in memory. */
export const MOST_ROWS = 500_000;

export interface UsageFilter {
  client?: string;
  metric?: string;
  /** Milliseconds since the Unix epoch. */
  from?: number;
  to?: number;
  by?: 'hour' | 'day';
  /** With `client`: the zone of its days. Default UTC. */
  zone?: string;
}

export interface UsageRow {
  client: string;
  metric: string;
  /** With `by`: when the hour or day starts, in ISO 8601. */
  start?: string;
  units: number;
}

interface Sum {
  client: string;
  metric: string;
  start: number;
  /** For a day that is summed here: when its last row starts, which the next page comes after. */
  latest?: number;
  units: number;
}

/** The ledger is cut at the client's midnights, but only PostgreSQL knows zones, so its rows are summed here. */
function byLocalDay(rows: readonly Sum[], zone: string): Sum[] {
  const calendar = { since: fromWallClock(zone, 0), zone };
  const days: Sum[] = [];
  let day: Window = { start: 0, ends: 0 };
  for (const row of rows) {
    if (row.start < day.start || row.start >= day.ends) day = windowAt(DAY, calendar, row.start);
    const sum = days.at(-1);
    if (sum?.metric === row.metric && sum.start === day.start)
      Object.assign(sum, { latest: row.start, units: sum.units + row.units });
    else days.push({ ...row, start: day.start, latest: row.start });
  }
  return days;
}

type Position = [client: string, metric: string, start: number];

function positionOf(cursor: string): Position {
  const [, client, metric, start] =
    /^([^\s\0]+) ([^\s\0]+) (\d{1,15})$/.exec(Buffer.from(cursor, 'base64url').toString()) ?? [];
  if (!client || !metric) throw new Problem('invalid_request', '"after" must be the "next" of the page before.');
  return [client, metric, Number(start)];
}

/** Ordered by client, metric and time. */
export async function usagePage(
  store: Queryable,
  { client, metric, from, to, by, zone = 'UTC', limit, after }: UsageFilter & { limit: number; after?: string },
): Promise<{ usage: UsageRow[]; next: string | null }> {
  // No id holds NUL, and PostgreSQL takes it for an error.
  if (`${client}${metric}`.includes('\0')) return { usage: [], next: null };
  const now = Date.now();
  const local = by === 'day' && client !== undefined && zone !== 'UTC';
  const start = local ? 'at' : `at - at % ${by === 'day' ? DAY : HOUR}`;
  const position = after === undefined ? undefined : positionOf(after);
  const [lower, upper] = [from, to].map((time) => (time === undefined ? time : cutAt(time, now)));
  const given = Object.entries({
    'client = ?': client,
    'metric = ?': metric,
    'ends > ? AND (at >= ? OR ends > ?)': lower && [lower.time, lower.time, lower.reach],
    'ends <= ? AND at < ?': upper && [upper.reach, upper.time],
    'client >= ?': position?.[0],
  }).filter(([, value]) => value !== undefined);
  // Naming the grains lets a range of time use their index.
  const where = [client === undefined ? "grain IN ('hour', 'day', 'month')" : 'true', ...given.map(([test]) => test)];
  const values = given.flatMap(([, value]) => value as SqlValue | SqlValue[]);
  const tables = ledgerTables(store).map(
    (table) => `SELECT client, metric, ${by ? start : 'CAST(0 AS BIGINT)'} AS start, units FROM ${table} AS l
      WHERE ${where.join(' AND ')}`,
  );
  const sums = await store.query<Sum>(
    `SELECT client, metric, start, SUM(units) AS units FROM (${tables.join(' UNION ALL ')}) AS used
     ${position ? 'WHERE (client, metric, start) > (?, ?, ?)' : ''} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3 LIMIT ?`,
    [...tables.flatMap(() => values), ...(position ?? []), local ? Number.MAX_SAFE_INTEGER : limit + 1],
  );
  const rows = local ? byLocalDay(sums, zone) : sums;
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    usage: rows.slice(0, limit).map(({ client, metric, start, units }) => ({
      client,
      metric,
      ...(by ? { start: isoTime(start) } : {}),
      units: capped(units),
    })),
    next: last ? Buffer.from(`${last.client} ${last.metric} ${last.latest ?? last.start}`).toString('base64url') : null,
  };
}

/** The whole report. */
export async function usage(store: Queryable, filter: UsageFilter = {}): Promise<UsageRow[]> {
  const page = await usagePage(store, { ...filter, limit: MOST_ROWS });
  if (page.next === null) return page.usage;
  const advice = 'Page it with "limit", or narrow it by client, metric or time.';
  throw new Problem('invalid_request', `The report has over ${MOST_ROWS} rows. ${advice}`);
}

export const usageCsv = (rows: readonly UsageRow[], by?: UsageFilter['by']): string =>
  csvOf(by ? ['client', 'metric', 'start', 'units'] : ['client', 'metric', 'units'], rows);
