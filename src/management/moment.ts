import { z } from 'zod';

/** A date, or a date and time, as milliseconds. UTC unless it names an offset. */
export const moment = z
  .string()
  // An unescaped "+" in a query arrives as a space.
  .transform((text) => text.replace(/ (?=\d\d:\d\d$)(?<=T.*)/, '+'))
  .pipe(
    z.union(
      [z.iso.date(), z.iso.datetime({ offset: true, local: true })],
      'expected a date such as 2026-01-15 or 2026-01-15T09:00:00Z',
    ),
  )
  .transform((text) => Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text));

export const period = {
  from: moment.optional().describe('From this date or time on, such as `2026-01-15` or `2026-01-15T09:00:00Z`.'),
  to: moment.optional().describe('Up to, and not including, this date or time.'),
};
