import { z } from 'zod';
import { fromWallClock } from '../metering/calendar.js';

/** Milliseconds since the Unix epoch, or what a clock shows in a zone that is yet to be chosen. */
export type LocalMoment = number | { wall: number };

const written = z
  .string()
  // An unescaped "+" in a query arrives as a space.
  .transform((text) => text.replace(/ (?=\d\d:\d\d$)(?<=T.*)/, '+'))
  .pipe(
    z.union(
      [z.iso.date(), z.iso.datetime({ offset: true, local: true })],
      'expected a date such as 2026-01-15 or 2026-01-15T09:00:00Z',
    ),
  );

function read(text: string): LocalMoment {
  if (!text.includes('T')) return { wall: Date.parse(text) };
  return /T[\d:.]+$/.test(text) ? { wall: Date.parse(`${text}Z`) } : Date.parse(text);
}

const placed = (time: LocalMoment, zone: string): number =>
  typeof time === 'number' ? time : fromWallClock(zone, time.wall);

const periodOf = <T extends z.ZodType>(moment: T, more = '') => ({
  from: moment
    .optional()
    .describe(`From this date or time on, such as \`2026-01-15\` or \`2026-01-15T09:00:00Z\`.${more}`),
  to: moment.optional().describe('Up to, and not including, this date or time.'),
});

/** As milliseconds. Each end is UTC unless it names an offset. */
export const period = periodOf(written.transform((text) => placed(read(text), 'UTC')));

/** For a report that may be on one client. `periodIn` gives its milliseconds. */
export const localPeriod = periodOf(
  written.transform(read),
  " With no offset, it is in the client's `timeZone`, else in UTC.",
);

export interface LocalPeriod {
  from?: LocalMoment;
  to?: LocalMoment;
}

export const periodIn = (zone: string, { from, to }: LocalPeriod) => ({
  from: from === undefined ? from : placed(from, zone),
  to: to === undefined ? to : placed(to, zone),
});
