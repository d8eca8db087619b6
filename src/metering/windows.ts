// Fixed windows, all in UTC and in milliseconds since the Unix epoch.
import { milliseconds } from '../config/duration.js';
import type { Client } from '../config/schema/document.js';
import type { Grain } from '../store/ledger.js';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export type Period = number | 'month';

export interface Window {
  start: number;
  /** The first instant that is not in it. */
  ends: number;
}

export const periodOf = (per: string): Period => (per === 'month' ? per : milliseconds(per));

export const sinceOf = (client: Client | undefined): number => (client?.since ? Date.parse(client.since) : 0);

/** `months` after `since`; the 31st becomes the last day of a shorter month. */
function addMonths(since: number, months: number): number {
  const date = new Date(since);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
  return date.setUTCDate(Math.min(day, date.getUTCDate()));
}

/** The window that holds `at`. Windows run both ways from `since`. */
export function windowAt(period: Period, since: number, at: number): Window {
  if (period !== 'month') {
    const start = since + Math.floor((at - since) / period) * period;
    return { start, ends: start + period };
  }
  const [from, to] = [new Date(since), new Date(at)];
  let months = (to.getUTCFullYear() - from.getUTCFullYear()) * 12 + to.getUTCMonth() - from.getUTCMonth();
  if (addMonths(since, months) > at) months--;
  return { start: addMonths(since, months), ends: addMonths(since, months + 1) };
}

/**
 * The ledger's bucket for `at`: a calendar hour, day or month, cut in two where one of the client's billing periods
 * could begin inside it. So a statement is exact even when `since` is not on the hour.
 */
export function bucketAt(grain: Grain, since: number, at: number): Window {
  const calendar = windowAt(grain === 'month' ? grain : grain === 'day' ? DAY : HOUR, 0, at);
  const billing = windowAt(grain === 'month' ? grain : DAY, since, at);
  return { start: Math.max(calendar.start, billing.start), ends: Math.min(calendar.ends, billing.ends) };
}
