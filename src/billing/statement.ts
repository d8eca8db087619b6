import { Problem } from '../http/problem.js';
import { DAY } from '../metering/calendar.js';
import { bucketAt, type Window } from '../metering/windows.js';
import type { Queryable } from '../store/database.js';
import { queryWith } from '../store/sql.js';
import { type Cut, cutAt, cutBefore, hasPassed } from './cuts.js';
import { addLine, type Line, type Lines, linesOf, type Part, type TermsTable } from './lines.js';
import { currenciesOf, type Total, totalOf, totalsOf } from './money.js';
import { firstUses, isoTime, readRuns, type Slice } from './reading.js';
import { type Timeline, timelinesOf } from './timeline.js';

export interface Statement {
  client: string;
  from: string;
  to: string;
  lines: Line[];
  /** One for each currency. */
  totals: Total[];
  /** The same without the prepaid lines. */
  due: Total[];
}

export interface Period {
  from?: number;
  to?: number;
}

/** A part of one billing month, with the cuts that divide the month's rows. */
export interface MonthPart extends Omit<Part, 'runs'> {
  after: Cut;
  until: Cut;
}

/** For a longer period, it pays to look up when the client's usage begins. */
const LONG_MS = 100 * DAY;

export const wholeMonth = (timeline: Timeline, month: Window): MonthPart => ({
  timeline,
  month,
  from: month.start,
  to: month.ends,
  after: cutBefore(month.start),
  until: cutBefore(month.ends),
});

async function termsTable(store: Queryable, parts: readonly Part[]): Promise<TermsTable> {
  const ids = new Set<string>();
  for (const { timeline, month, runs } of parts) {
    for (const { terms } of runs.flat()) ids.add(terms);
    for (const { offer } of timeline.stretchesIn(month.start, month.ends)) {
      for (const { terms } of offer?.metrics ?? []) ids.add(terms);
    }
  }
  const rows = await queryWith<{ id: string; body: string }>(
    store,
    { id: 'TEXT' },
    [...ids].map((id) => [id]),
    'SELECT terms.id, body FROM input CROSS JOIN terms WHERE terms.id = input.id',
  );
  return new Map(rows.map(({ id, body }) => [id, JSON.parse(body)]));
}

/** The lines of each part. Tiers count the whole month, so the parts of a month add up to it. */
export async function priceParts(store: Queryable, parts: readonly MonthPart[]): Promise<Lines[]> {
  const slices = parts.flatMap(({ timeline: { client, opened }, month, after, until }): Slice[] => [
    { client, opened, after: cutBefore(month.start), until: after },
    { client, opened, after, until },
    { client, opened, after: until, until: cutBefore(month.ends) },
  ]);
  const runs = await readRuns(store, slices);
  const filled = parts.map((part, i): Part => ({ ...part, runs: runs.slice(3 * i, 3 * i + 3) as Part['runs'] }));
  const table = await termsTable(store, filled);
  return filled.map((part) => linesOf(part, table));
}

function spanOf(timeline: Timeline, period: Period, now: number) {
  const month = timeline.monthAt(period.from ?? (period.to === undefined ? now : period.to - 1));
  const { from = month.start, to = month.ends } = period;
  if (from >= to) throw new Problem('invalid_request', '"from" must be before "to".');
  const onBucket = (time: number) =>
    hasPassed(time, now) ? bucketAt('hour', timeline.stretchAt(time).calendar, time).start : time;
  const [start, ends] = [
    period.from === undefined ? from : onBucket(from),
    period.to === undefined ? to : onBucket(to),
  ];
  return { timeline, from: start, to: ends, after: cutAt(from, now), until: cutAt(to, now) };
}

/** Months before the client's first call are left out, and so are those after the present one. */
function partsOf(span: ReturnType<typeof spanOf>, firstUse: number | undefined, now: number): MonthPart[] {
  const { timeline, from, to } = span;
  const earliest = to - from > LONG_MS ? Math.min(firstUse ?? to, timeline.opened, to - 1) : from;
  const parts: MonthPart[] = [];
  for (let at = Math.max(from, earliest); parts.length === 0 || (at < to && at <= now); ) {
    const month = timeline.monthAt(at);
    const within = (time: number) => Math.min(Math.max(time, month.start), month.ends);
    const cutWithin = ({ time, reach }: Cut): Cut =>
      time > month.start ? { time: within(time), reach: within(reach) } : cutBefore(month.start);
    parts.push({
      timeline,
      month,
      from: within(from),
      to: within(to),
      after: cutWithin(span.after),
      until: cutWithin(span.until),
    });
    at = month.ends;
  }
  return parts;
}

/** Usage comes first. A metric that was not used is listed only on the terms that the period ends with. */
function listed(lines: Lines): Line[] {
  const all = [...lines.values()];
  const used = all.filter(({ kind }) => kind === 'usage');
  const end = all
    .map(({ to }) => to)
    .sort()
    .at(-1);
  return [...used.filter(({ units, to }) => units > 0 || to === end), ...all.filter(({ kind }) => kind !== 'usage')];
}

/**
 * Prices a period, by default each client's current billing month. With one end given, the other is that of its
 * billing month. A past end moves back to the start of its bucket. Clients with no account are left out.
 */
export async function statements(
  store: Queryable,
  clients: readonly string[],
  period: Period = {},
  now = Date.now(),
): Promise<Statement[]> {
  const spans = (await timelinesOf(store, clients)).map((timeline) => spanOf(timeline, period, now));
  const long = spans.flatMap(({ timeline, from, to }) => (to - from > LONG_MS ? timeline.client : []));
  const firstUse = await firstUses(store, long);
  const parts = spans.map((span) => partsOf(span, firstUse.get(span.timeline.client), now));
  const priced = await priceParts(store, parts.flat());
  let next = 0;
  return spans.map(({ timeline: { client }, from, to }, i) => {
    const merged: Lines = new Map();
    for (const { month } of parts[i] ?? []) {
      // Nothing is owed for a month that has not begun, even if the period starts in it.
      for (const [key, line] of priced[next++] ?? [])
        if (line.kind !== 'fee' || month.start <= now) addLine(merged, key, line);
    }
    const lines = listed(merged);
    const payable = lines.filter(({ prepaid }) => !prepaid);
    const due = currenciesOf(lines).map((currency) => totalOf(currency, payable));
    return { client, from: isoTime(from), to: isoTime(to), lines, totals: totalsOf(lines), due };
  });
}
