import type { Metric } from '../config/schema/metering.js';
import type { ServedClient } from '../config/update.js';
import { balanceBudget, counterId, quotaBudget, windowOf } from '../metering/budget.js';
import { billingMonth } from '../metering/windows.js';
import type { Queryable } from '../store/database.js';
import { unitsInWindow } from '../store/ledger.js';
import { queryWith } from '../store/sql.js';
import { capped, isoTime } from './reading.js';
import { timelinesOf } from './timeline.js';

/** Where a client stands in one metric. */
export interface Standing {
  metric: string;
  name: string;
  /** From `start` until `reset`: the hard limit's current window, or without one the client's billing month. */
  used: number;
  start: string;
  reset: string;
  per: string;
  /** Null without a hard limit. */
  limit: number | null;
  /** What it can still spend: the lesser of what the limit and the balance leave. Null with neither. */
  remaining: number | null;
  /** Null unless prepaid. Negative if a cost that was known only from the response overdrew it. */
  balance: number | null;
  /** The highest limit the client may set for itself; null if it may not. */
  adjustableUpTo: number | null;
}

export function balanceId(client: string, metric: string): string {
  const budget = balanceBudget(client, metric);
  return counterId(budget, windowOf(budget, 0));
}

export function adjustableUpTo({ limits, ceilings }: ServedClient, { label, limit }: Metric): number | null {
  if (!limit?.adjustable) return null;
  const set = [ceilings, limits].find((each) => each && Object.hasOwn(each, label))?.[label];
  return set ?? limit.max ?? limit.units;
}

const COLUMNS = {
  place: 'BIGINT',
  client: 'TEXT',
  metric: 'TEXT',
  starts: 'BIGINT',
  ends: 'BIGINT',
  quota: 'TEXT',
  balance: 'TEXT',
} as const;

const usedOf = (counter: string) =>
  `(SELECT COALESCE(SUM(CAST(used AS DOUBLE PRECISION)), 0) FROM counters WHERE id = input.${counter})`;

export async function standings(
  store: Queryable,
  asked: readonly { client: ServedClient; metric: Metric }[],
  now: number,
): Promise<Standing[]> {
  // The account knows where the month began if the calendar has been edited since.
  const unlimited = new Set(asked.flatMap(({ client, metric }) => (metric.limit ? [] : client.id)));
  const months = new Map((await timelinesOf(store, [...unlimited])).map((each) => [each.client, each.monthAt(now)]));
  const items = asked.map(({ client, metric }) => {
    const quota = quotaBudget(client, metric);
    return {
      client,
      metric,
      quota,
      window: quota ? windowOf(quota, now) : (months.get(client.id) ?? billingMonth(client, now)),
    };
  });
  const rows = await queryWith<{ place: number; charged: number; counted: number; drawn: number }>(
    store,
    COLUMNS,
    items.map(({ client: { id }, metric: { label }, quota, window }, i) => {
      return [i, id, label, window.start, window.ends, quota ? counterId(quota, window) : null, balanceId(id, label)];
    }),
    `SELECT place, ${unitsInWindow(store)} AS charged, ${usedOf('quota')} AS counted, ${usedOf('balance')} AS drawn
     FROM input ORDER BY place`,
  );
  return rows.map(({ place, charged, counted, drawn }) => {
    const { client, metric, quota, window } = items[place] as (typeof items)[number];
    // Only its counter knows a window that is finer than the ledger.
    const used = capped(Math.max(charged, counted));
    const balance = metric.prepaid ? 0 - drawn : null;
    const left = [...(quota ? [quota.limit - used] : []), ...(balance === null ? [] : [balance])];
    return {
      metric: metric.label,
      name: metric.name ?? metric.label,
      used,
      start: isoTime(window.start),
      reset: isoTime(window.ends),
      per: metric.limit?.per ?? 'month',
      limit: quota?.limit ?? null,
      remaining: left.length > 0 ? Math.max(0, Math.min(...left)) : null,
      balance,
      adjustableUpTo: adjustableUpTo(client, metric),
    };
  });
}

/** `metrics` are those of the client's product. */
export const standing = (store: Queryable, client: ServedClient, metrics: readonly Metric[], now = Date.now()) =>
  standings(
    store,
    metrics.map((metric) => ({ client, metric })),
    now,
  );
