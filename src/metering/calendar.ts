// Where a client's days and months begin.
import { Info, type Zone } from 'luxon';
import type { Client } from '../config/schema/document.js';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export interface Calendar {
  /** Milliseconds since the Unix epoch. Windows run both ways from it. */
  readonly since: number;
  /** `UTC`, a fixed offset such as `UTC+05:30`, or an IANA name. */
  readonly zone: string;
}

export const UTC: Calendar = { since: 0, zone: 'UTC' };

const zones = new Map<string, Zone>();

function offsetAt(name: string, time: number): number {
  if (name === 'UTC') return 0;
  const zone = zones.get(name) ?? Info.normalizeZone(name);
  zones.set(name, zone);
  // A name that this host's tables lack gives NaN. Its calls must still be counted.
  return Math.round(zone.offset(time) * 60_000) || 0;
}

/** What the clocks of `zone` show at `time`, as if that were UTC. */
export const toWallClock = (zone: string, time: number): number => time + offsetAt(zone, time);

/**
 * When the clocks show `wall`: the first time if they do twice, and as much later as they skip if they never do.
 * Luxon's own choice between two depends on the day that it is asked, which would move the end of a past month.
 */
export function fromWallClock(zone: string, wall: number): number {
  const [before, after] = [offsetAt(zone, wall - DAY), offsetAt(zone, wall + DAY)];
  if (before === after || offsetAt(zone, wall - before) === before) return wall - before;
  return wall - (offsetAt(zone, wall - after) === after ? after : before);
}

export function calendarOf(client: Pick<Client, 'since' | 'timeZone'> | undefined): Calendar {
  if (!client?.since && !client?.timeZone) return UTC;
  const { since = '1970-01-01', timeZone } = client;
  const offset = /T.*([+-]\d\d:\d\d)$/.exec(since)?.[1];
  const zone = timeZone ?? (offset ? `UTC${offset}` : 'UTC');
  return { since: since.includes('T') ? Date.parse(since) : fromWallClock(zone, Date.parse(since)), zone };
}

export const sameCalendar = (a: Calendar, b: Calendar): boolean => a.since === b.since && a.zone === b.zone;
