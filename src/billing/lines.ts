// Turns a billing month's usage and time on products into the lines of a bill.
import Big from 'big.js';
import type { Price } from '../config/schema/metering.js';
import type { Terms } from '../metering/terms.js';
import { type Window, windowAt } from '../metering/windows.js';
import { sumOf } from './money.js';
import { joinParts, type Priced, type PricePart, priceOf } from './price.js';
import { capped, isoTime, type Run } from './reading.js';
import type { Stretch, Timeline } from './timeline.js';

export interface Line {
  kind: 'usage' | 'fee' | 'credit';
  product: string | null;
  /** Null, and no units, unless it is usage. */
  metric: string | null;
  name: string;
  units: number;
  /** Drawn from a balance that was paid for beforehand. */
  prepaid: boolean;
  model: Price['model'] | null;
  /** These two are null for a metric with no price. `amount` is exact. */
  currency: string | null;
  amount: string | null;
  parts: PricePart[];
  from: string;
  to: string;
  /** On an invoice: it belongs to a month that had been closed. */
  late?: true;
  /** A fee that is waived. */
  trial?: true;
}

/** By what each is for: the id of its terms, or its fee. */
export type Lines = Map<string, Line>;

/** A part of one billing month, with the month's runs before, in and after it. */
export interface Part {
  timeline: Timeline;
  month: Window;
  from: number;
  to: number;
  runs: [before: Run[], within: Run[], after: Run[]];
}

export type TermsTable = ReadonlyMap<string, Terms>;

/** A share of a month is seldom a finite decimal. */
const FEE_DECIMALS = 6;

export const NOT_USAGE = { metric: null, units: 0, prepaid: false, model: null, parts: [] };

export function addLine(lines: Lines, key: string, line: Line): void {
  const earlier = lines.get(key);
  if (!earlier) return void lines.set(key, line);
  lines.set(key, {
    ...line,
    units: capped(earlier.units + line.units),
    amount: line.amount && sumOf([earlier.amount ?? '0', line.amount]),
    parts: joinParts(earlier.parts, line.parts),
    from: isoTime(Math.min(Date.parse(earlier.from), Date.parse(line.from))),
    to: isoTime(Math.max(Date.parse(earlier.to), Date.parse(line.to))),
  });
}

function usageLine(
  terms: Terms,
  name: string,
  span: { from: number; to: number },
  units: number,
  priced?: Priced,
): Line {
  const { product, metric, prepaid, price } = terms;
  return {
    kind: 'usage',
    product,
    metric,
    name,
    units,
    prepaid,
    model: price?.model ?? null,
    currency: price?.currency ?? null,
    amount: price ? (priced?.amount ?? '0') : null,
    parts: priced?.parts ?? [],
    from: isoTime(span.from),
    to: isoTime(span.to),
  };
}

/** A row that names no terms has those that the client was on. Usage of a metric that they lack has no price. */
function termsOfRun({ timeline }: Part, { terms: named, metric, at }: Run, table: TermsTable): [string, Terms] {
  const id = named || timeline.stretchAt(at).offer?.metrics.find(({ label }) => label === metric)?.terms;
  const terms = table.get(id ?? '');
  return id && terms ? [id, terms] : [`unpriced ${metric}`, { product: null, metric, prepaid: false, price: null }];
}

function usageLines(part: Part, stretches: readonly Stretch[], table: TermsTable): Lines {
  const lines: Lines = new Map();
  for (const stretch of stretches) {
    for (const { terms: id, name } of stretch.offer?.metrics ?? []) {
      const terms = table.get(id);
      if (terms) addLine(lines, id, usageLine(terms, name, stretch, 0));
    }
  }
  const counts = new Map<string, { total: number }>();
  const placed = part.runs.map((runs) =>
    runs.map((run) => {
      const [id, terms] = termsOfRun(part, run, table);
      const count = counts.get(`${terms.product} ${terms.metric}`) ?? { total: 0 };
      counts.set(`${terms.product} ${terms.metric}`, count);
      const before = count.total;
      count.total = capped(before + run.units);
      return { id, terms, run, before, count };
    }),
  );
  for (const { id, terms, run, before, count } of placed[1] ?? []) {
    const priced = terms.price ? priceOf(terms.price, run.units, { before, total: count.total }) : undefined;
    const span = { from: Math.max(run.at, part.from), to: Math.min(run.ends, part.to) };
    const line = usageLine(terms, terms.metric, span, run.units, priced);
    // The account knows to the moment when terms held; the ledger only to the hour.
    const { name, from, to } = lines.get(id) ?? line;
    addLine(lines, id, { ...line, name, from, to });
  }
  return lines;
}

/** Each end is rounded from the month's start, so the shares of a month add up to the whole fee. */
function shareOf(fee: string, { calendar }: Stretch, from: number, to: number): string {
  let share = Big(0);
  for (let at = from; at < to; ) {
    const { start, ends } = windowAt('month', calendar, at);
    const until = (time: number) =>
      time === ends
        ? Big(fee)
        : Big(fee)
            .times(time - start)
            .div(ends - start)
            .round(FEE_DECIMALS);
    share = share.plus(until(Math.min(to, ends))).minus(until(at));
    at = ends;
  }
  return share.toFixed();
}

function addFees(lines: Lines, timeline: Timeline, stretch: Stretch): void {
  const { product, offer } = stretch;
  if (!product || !offer?.fee) return;
  const { amount, currency } = offer.fee;
  const add = (key: string, from: number, to: number, more: Pick<Line, 'amount' | 'trial'>) => {
    if (from >= to) return;
    const span = { from: isoTime(from), to: isoTime(to) };
    addLine(lines, key, { kind: 'fee', product, name: offer.name, ...NOT_USAGE, currency, ...more, ...span });
  };
  const from = Math.max(stretch.from, timeline.opened);
  const paying = Math.min(Math.max(timeline.trialEnds(product) ?? from, from), stretch.to);
  add(`trial ${product} ${currency}`, from, paying, { amount: '0', trial: true });
  if (paying < from) return;
  add(`fee ${product} ${amount} ${currency}`, paying, stretch.to, {
    amount: shareOf(amount, stretch, paying, stretch.to),
  });
}

/** Every metric that was on offer has a line, used or not. */
export function linesOf(part: Part, table: TermsTable): Lines {
  const stretches = part.timeline.stretchesIn(part.from, part.to);
  const lines = usageLines(part, stretches, table);
  for (const stretch of stretches) addFees(lines, part.timeline, stretch);
  return lines;
}
