// Closes billing months into invoices. What each closing billed is kept, so usage that arrives late is the difference.
import Big from 'big.js';
import type { Window } from '../metering/windows.js';
import type { Database, Queryable } from '../store/database.js';
import { queryWith } from '../store/sql.js';
import { lockBooks } from './accounts.js';
import { addCredit, creditBalances } from './credits.js';
import { cutBefore } from './cuts.js';
import { type Invoice, issueInvoices } from './invoices.js';
import { type Line, NOT_USAGE } from './lines.js';
import { currenciesOf, negated, sumOf, totalOf } from './money.js';
import { groupBy, isoTime, readRuns } from './reading.js';
import { type MonthPart, priceParts, wholeMonth } from './statement.js';
import { type Timeline, timelinesOf } from './timeline.js';

/** Few enough that workers, which on SQLite wait for each transaction, are not held up. */
const CLIENTS_PER_STEP = 100;

interface OpenMonth {
  client: string;
  /** The months from here to `starts` are closed, and had `units` in them. */
  billed_from: number;
  starts: number;
  units: number;
}

type Billed = [month: number, terms: string, units: number, amount: string];

interface Closing extends OpenMonth {
  timeline: Timeline;
  month: Window;
  lines: Line[];
  billed: Billed[];
}

/** Those whose closed months hold other units than were billed. */
async function withLateUsage(transaction: Queryable, closings: readonly Closing[]): Promise<Closing[]> {
  const slices = closings.map(({ client, billed_from, starts }) => ({
    client,
    after: cutBefore(billed_from),
    until: cutBefore(starts),
    opened: Number.POSITIVE_INFINITY,
  }));
  const runs = await readRuns(transaction, slices);
  return closings.filter(({ units }, i) => runs[i]?.reduce((sum, run) => sum + run.units, 0) !== units);
}

function closedMonths({ timeline, billed_from, starts }: Closing): MonthPart[] {
  const parts: MonthPart[] = [];
  for (let month = timeline.monthAt(billed_from); month.ends <= starts; month = timeline.monthAt(month.ends)) {
    parts.push(wholeMonth(timeline, month));
  }
  return parts;
}

/** Late units are priced in their own month, where they may also move other units into another tier. */
async function addLateLines(transaction: Queryable, closings: readonly Closing[]): Promise<void> {
  const rows = await queryWith<{ client: string; billed: string }>(
    transaction,
    { id: 'TEXT' },
    closings.map(({ client }) => [client]),
    'SELECT client, billed FROM input CROSS JOIN closings WHERE client = input.id',
  );
  const earlier = groupBy(
    rows.flatMap(({ client, billed }) => (JSON.parse(billed) as Billed[]).map((entry) => ({ client, entry }))),
    ({ client, entry: [month, terms] }) => `${client} ${month} ${terms}`,
  );
  const parts = closings.flatMap((closing) => closedMonths(closing).map((part) => ({ ...part, closing })));
  const priced = await priceParts(transaction, parts);
  for (const [i, { closing, month }] of parts.entries()) {
    for (const [terms, line] of priced[i] ?? []) {
      if (line.kind !== 'usage') continue;
      const billed = earlier.get(`${closing.client} ${month.start} ${terms}`) ?? [];
      const units = billed.reduce((left, { entry }) => left - entry[2], line.units);
      const amount = sumOf([line.amount ?? '0', ...billed.map(({ entry }) => negated(entry[3]))]);
      if (units === 0 && amount === '0') continue;
      closing.billed.push([month.start, terms, units, amount]);
      closing.lines.push({ ...line, units, amount: line.amount && amount, parts: [], late: true });
    }
  }
}

async function addMonthLines(transaction: Queryable, closings: readonly Closing[]): Promise<void> {
  const priced = await priceParts(
    transaction,
    closings.map(({ timeline, month }) => wholeMonth(timeline, month)),
  );
  for (const [i, { lines, billed, month }] of closings.entries()) {
    for (const [terms, line] of priced[i] ?? []) {
      if (line.units > 0) billed.push([month.start, terms, line.units, line.amount ?? '0']);
      if (line.units > 0 || line.kind === 'fee') lines.push(line);
    }
  }
}

async function invoice(transaction: Queryable, closings: readonly Closing[], now: number): Promise<void> {
  const credits = await creditBalances(
    transaction,
    closings.map(({ client }) => client),
  );
  const drafts: { invoice: Omit<Invoice, 'number'>; credited: string }[] = [];
  for (const { client, month, lines: all } of closings) {
    const period = { from: isoTime(month.start), to: isoTime(month.ends) };
    for (const currency of currenciesOf(all)) {
      const lines = all.filter((line) => line.currency === currency && !line.prepaid);
      const { amount, rounded } = totalOf(currency, lines);
      if (Big(rounded).lt(0)) {
        const [key, reason] = [
          `weir:${month.ends}:${currency}`,
          'Late usage moved an invoiced month into a cheaper tier',
        ];
        await addCredit(transaction, { client, amount: negated(amount), currency, reason, key }, now);
      }
      if (Big(rounded).lte(0)) continue;
      const available = credits.get(`${client} ${currency}`) ?? '0';
      const credited = Big(available).lt(amount) ? available : amount;
      if (credited !== '0') {
        lines.push({
          kind: 'credit',
          product: null,
          name: 'Credit',
          ...NOT_USAGE,
          currency,
          amount: negated(credited),
          ...period,
        });
      }
      const due = totalOf(currency, lines);
      const status = Big(due.rounded).gt(0) ? 'open' : 'paid';
      drafts.push({ invoice: { client, ...period, issuedAt: isoTime(now), status, lines, due: [due] }, credited });
    }
  }
  await issueInvoices(transaction, drafts);
}

async function closeSome(transaction: Queryable, endedBy: number, now: number): Promise<void> {
  await lockBooks(transaction);
  const rows = await transaction.query<OpenMonth>(
    `SELECT client, billed_from, starts, units FROM open_months WHERE ends <= ? ORDER BY ends LIMIT ${CLIENTS_PER_STEP}`,
    [endedBy],
  );
  const timelines = await timelinesOf(
    transaction,
    rows.map(({ client }) => client),
  );
  const woken = timelines.map((timeline): Closing => {
    const row = rows.find(({ client }) => client === timeline.client) as OpenMonth;
    return { ...row, timeline, month: timeline.monthAt(row.starts), lines: [], billed: [] };
  });
  const closings = woken.filter(({ month }) => month.ends <= endedBy);
  await addMonthLines(transaction, closings);
  await addLateLines(transaction, await withLateUsage(transaction, closings));
  await invoice(transaction, closings, now);
  await queryWith(
    transaction,
    { client: 'TEXT', ends: 'BIGINT', billed: 'TEXT' },
    closings.flatMap(({ client, month, billed }) =>
      billed.length > 0 ? [[client, month.ends, JSON.stringify(billed)]] : [],
    ),
    'INSERT INTO closings (client, ends, billed) SELECT * FROM input',
  );
  await queryWith(
    transaction,
    { client: 'TEXT', billed_from: 'BIGINT', starts: 'BIGINT', ends: 'BIGINT', units: 'TEXT' },
    woken.map(({ client, billed_from, starts, units, timeline, month, billed }) => {
      if (month.ends > endedBy) return [client, billed_from, starts, month.ends, units];
      const total = billed.reduce((sum, entry) => sum + entry[2], units);
      return [client, Math.min(billed_from, month.start), month.ends, timeline.monthAt(month.ends).ends, total];
    }),
    `INSERT INTO open_months (client, billed_from, starts, ends, units)
     SELECT client, billed_from, starts, ends, CAST(units AS DOUBLE PRECISION) FROM input WHERE true
     ON CONFLICT (client) DO UPDATE
     SET billed_from = excluded.billed_from, starts = excluded.starts, ends = excluded.ends, units = excluded.units`,
  );
}

/** Closes some of the months that ended at least `delay` ago, oldest first. False if there were none. */
export async function closeMonths(database: Database, delay: number, now: number): Promise<boolean> {
  const due = await database.query('SELECT 1 FROM open_months WHERE ends <= ? LIMIT 1', [now - delay]);
  if (due.length > 0) await database.transaction((transaction) => closeSome(transaction, now - delay, now));
  return due.length > 0;
}
