// Where a time divides the ledger. A row is never split: it lies before a cut or after it, so adjoining periods share none.
import { HOUR } from '../metering/calendar.js';

/** The "now" of a caller has passed by the time that it arrives, and may come from a slow clock or lack its seconds. */
const PRESENT_MS = 120_000;

/** A row lies before it if it starts before `time` and ends by `reach`. */
export interface Cut {
  time: number;
  reach: number;
}

export const hasPassed = (time: number, now: number): boolean => time < now - PRESENT_MS;

/** A row that holds `time` lies after it. */
export const cutBefore = (time: number): Cut => ({ time, reach: time });

/** All that is used so far lies before the present, and before any later time. */
export const cutAt = (time: number, now: number): Cut =>
  hasPassed(time, now) ? cutBefore(time) : { time, reach: time + HOUR };
