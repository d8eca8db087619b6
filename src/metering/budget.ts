// Policy limits, hard limits and prepaid balances are all budgets: so many units in each window.
import type { Client } from '../config/schema/document.js';
import type { Metric, Policy } from '../config/schema/metering.js';
import type { Recount } from '../store/counter-store.js';
import { type Calendar, calendarOf, HOUR, UTC } from './calendar.js';
import { type Period, periodOf, type Window, windowAt } from './windows.js';

export interface Budget {
  readonly kind: 'rate' | 'quota' | 'balance';
  /** Stored. It leaves the number of units out, so editing that keeps what was used. */
  readonly key: string;
  readonly limit: number;
  /** Undefined for a balance, which never resets. */
  readonly period: Period | undefined;
  readonly calendar: Calendar;
  /** Each address, or each subject (else address), has a counter of its own. */
  readonly each: 'ip' | 'subject' | undefined;
  /** For a hard limit: whose usage it holds. */
  readonly ledger?: [client: string, metric: string];
  /** How a refusal names it. */
  readonly title: string;
}

const FOR_EVER: Window = { start: 0, ends: Number.MAX_SAFE_INTEGER };

export const windowOf = ({ period, calendar }: Budget, at: number): Window =>
  period === undefined ? FOR_EVER : windowAt(period, calendar, at);

export const counterId = (budget: Budget, window: Window): string => `${budget.key}@${window.start}`;

/** For the window of a hard limit that ends at `ends`. */
export function recountOf(budget: Budget, ends: number, began: number): Recount | undefined {
  const { key, period, ledger } = budget;
  if (!ledger) return undefined;
  const { start } = windowOf(budget, ends - 1);
  const series = typeof period === 'number' && period % HOUR !== 0 ? `${key}+${start % period}` : null;
  return { client: ledger[0], metric: ledger[1], start, series, began };
}

export function rateBudgets(policies: readonly Policy[], client: Client | undefined): Budget[] {
  const budgets = new Map<string, Budget>();
  for (const { id, limits } of policies) {
    for (const { requests, per, by = 'client' } of limits) {
      const period = periodOf(per);
      const own = by === 'client' ? client : undefined;
      const key = `rate:${id}:${period}:${by}${own ? `:${own.id}` : ''}`;
      if ((budgets.get(key)?.limit ?? Number.POSITIVE_INFINITY) <= requests) continue;
      const each = own || by === 'all' ? undefined : by === 'ip' ? by : 'subject';
      const title = `The rate limit of ${requests} ${requests === 1 ? 'request' : 'requests'} per ${per}`;
      // A counter that clients share cannot follow the `since` of each.
      budgets.set(key, { kind: 'rate', key, limit: requests, period, calendar: calendarOf(own), each, title });
    }
  }
  return [...budgets.values()];
}

export function quotaBudget(client: Client, { label, limit }: Metric): Budget | undefined {
  if (!limit) return undefined;
  const units =
    (client.limits && Object.hasOwn(client.limits, label) ? client.limits[label] : undefined) ?? limit.units;
  const period = periodOf(limit.per);
  const key = `quota:${client.id}:${label}:${period}`;
  const title = `The limit of ${units} "${label}" per ${limit.per}`;
  const ledger: Budget['ledger'] = [client.id, label];
  return { kind: 'quota', key, limit: units, period, calendar: calendarOf(client), each: undefined, title, ledger };
}

/** Its limit is zero, and a top-up is negative use. */
export function balanceBudget(clientId: string, label: string): Budget {
  const key = `balance:${clientId}:${label}`;
  const title = `The prepaid balance of "${label}"`;
  return { kind: 'balance', key, limit: 0, period: undefined, calendar: UTC, each: undefined, title };
}
