import type { Client } from '../config/schema/document.js';
import type { Metric } from '../config/schema/metering.js';
import { type Budget, balanceBudget, counterId, quotaBudget, windowOf } from '../metering/budget.js';
import { sinceOf, windowAt } from '../metering/windows.js';
import type { Queryable } from '../store/database.js';
import { isoTime, sumLedger } from './usage.js';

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

/** Undefined until a call has been held against the budget in this window. */
async function usedOf(store: Queryable, budget: Budget, now: number): Promise<number | undefined> {
  const [row] = await store.query<{ used: number | null }>('SELECT SUM(used) AS used FROM counters WHERE id = ?', [
    counterId(budget, windowOf(budget, now)),
  ]);
  return row?.used ?? undefined;
}

export const balanceOf = async (store: Queryable, client: string, metric: string): Promise<number> =>
  0 - ((await usedOf(store, balanceBudget(client, metric), 0)) ?? 0);

async function standingIn(store: Queryable, client: Client, metric: Metric, now: number): Promise<Standing> {
  const { label, limit } = metric;
  const quota = quotaBudget(client, metric);
  const { start, ends } = quota ? windowOf(quota, now) : windowAt('month', sinceOf(client), now);
  const used =
    (quota && (await usedOf(store, quota, now))) ??
    (await sumLedger(store, { client: client.id, metric: label, from: start, to: ends }))[0]?.units ??
    0;
  const balance = metric.prepaid ? await balanceOf(store, client.id, label) : null;
  const left = [...(quota ? [quota.limit - used] : []), ...(balance === null ? [] : [balance])];
  return {
    metric: label,
    name: metric.name ?? label,
    used,
    start: isoTime(start),
    reset: isoTime(ends),
    per: limit?.per ?? 'month',
    limit: quota?.limit ?? null,
    remaining: left.length > 0 ? Math.max(0, Math.min(...left)) : null,
    balance,
    adjustableUpTo: limit?.adjustable ? (limit.max ?? limit.units) : null,
  };
}

/** `metrics` are those of the client's product. */
export async function standing(
  store: Queryable,
  client: Client,
  metrics: readonly Metric[],
  now = Date.now(),
): Promise<Standing[]> {
  const standings: Standing[] = [];
  for (const metric of metrics) standings.push(await standingIn(store, client, metric, now));
  return standings;
}
