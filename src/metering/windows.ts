// Fixed windows, in milliseconds since the Unix epoch.
import { milliseconds } from '../config/duration.js';
import type { Client } from '../config/schema/document.js';
import type { Grain } from '../store/ledger.js';
import { type Calendar, calendarOf, DAY, fromWallClock, HOUR, toWallClock, UTC } from './calendar.js';

export { DAY, HOUR };

export type Period = number | 'month';

export interface Window {
  start: number;
  /** The first instant that is not in it. */
  ends: number;
}

export const periodOf = (per: string): Period => (per === 'month' ? per : milliseconds(per));

/** The 31st becomes the last day of a shorter month. */
function addMonths(time: number, months: number): number {
  const date = new Date(time);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
  return date.setUTCDate(Math.min(day, date.getUTCDate()));
}

function monthsBetween(from: number, to: number): number {
  const [first, last] = [new Date(from), new Date(to)];
  return (last.getUTCFullYear() - first.getUTCFullYear()) * 12 + last.getUTCMonth() - first.getUTCMonth();
}

/** The window that holds `at`. Months and whole days follow the zone's clocks, so a day may last 23 or 25 hours. */
export function windowAt(period: Period, { since, zone }: Calendar, at: number): Window {
  if (period !== 'month' && (zone === 'UTC' || period % DAY !== 0)) {
    const start = since + Math.floor((at - since) / period) * period;
    return { start, ends: start + period };
  }
  const wall = toWallClock(zone, since);
  const startOf = (n: number) =>
    n === 0 ? since : fromWallClock(zone, period === 'month' ? addMonths(wall, n) : wall + n * period);
  let n = period === 'month' ? monthsBetween(since, at) : Math.floor((at - since) / period);
  let [start, ends] = [startOf(n), startOf(n + 1)];
  while (start > at) [start, ends] = [startOf(--n), start];
  while (ends <= at) [start, ends] = [ends, startOf(++n + 1)];
  return { start, ends };
}

export const billingMonth = (client: Client, at: number): Window => windowAt('month', calendarOf(client), at);

/**
 * The ledger's bucket for `at`: an hour, day or month of UTC, cut wherever one of the client's own begins, by its
 * zone or by its `since`. So its periods are exact even when they do not start on the hour.
 */
export function bucketAt(grain: Grain, calendar: Calendar, at: number): Window {
  const local = { since: fromWallClock(calendar.zone, 0), zone: calendar.zone };
  const own = grain === 'month' ? grain : DAY;
  const windows = [windowAt(own, UTC, at), windowAt(own, calendar, at), windowAt(own, local, at)];
  if (grain === 'hour') windows.push(windowAt(HOUR, UTC, at), windowAt(HOUR, calendar, at));
  return { start: Math.max(...windows.map(({ start }) => start)), ends: Math.min(...windows.map(({ ends }) => ends)) };
}
