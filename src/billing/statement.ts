import type { Client } from '../config/schema/document.js';
import type { Metric, Price } from '../config/schema/metering.js';
import { Problem } from '../http/problem.js';
import { bucketAt, sinceOf, windowAt } from '../metering/windows.js';
import type { Queryable } from '../store/database.js';
import { type PricePart, priceOf, roundMoney, sumOf } from './price.js';
import { isoTime, sumLedger } from './usage.js';

export interface StatementLine {
  metric: string;
  name: string;
  units: number;
  /** Drawn from a balance that was paid for beforehand. */
  prepaid: boolean;
  /** These three are null for a metric with no price. `amount` is exact. */
  model: Price['model'] | null;
  currency: string | null;
  amount: string | null;
  parts: PricePart[];
}

export interface Statement {
  client: string;
  from: string;
  to: string;
  lines: StatementLine[];
  /** One for each currency. `amount` is exact; `rounded` is in the currency's minor unit. */
  totals: { currency: string; amount: string; rounded: string }[];
}

function lineFor({ label, name = label, prepaid = false, price }: Metric, units: number): StatementLine {
  const priced = price ? priceOf(price, units) : { amount: null, parts: [] };
  return {
    metric: label,
    name,
    units,
    prepaid,
    model: price?.model ?? null,
    currency: price?.currency ?? null,
    ...priced,
  };
}

/**
 * Prices a period, by default the client's current billing month, at today's prices. With one end given, the other is
 * that of its billing month. Past ends move back to the start of their bucket, so adjoining periods share no unit.
 */
export async function statement(
  store: Queryable,
  client: Client,
  metrics: readonly Metric[],
  period: { from?: number; to?: number } = {},
): Promise<Statement> {
  const since = sinceOf(client);
  const month = windowAt('month', since, period.from ?? (period.to === undefined ? Date.now() : period.to - 1));
  const { from: first = month.start, to: last = month.ends } = period;
  if (first >= last) throw new Problem('invalid_request', '"from" must be before "to".');
  const from = bucketAt('hour', since, first).start;
  // A period that ends in the current bucket, or later, means "so far".
  const to = bucketAt('hour', since, last).ends > Date.now() ? last : bucketAt('hour', since, last).start;

  const used = new Map((await sumLedger(store, { client: client.id, from, to })).map((row) => [row.metric, row.units]));
  // Usage of a metric that its product no longer has is listed, with no price.
  const former = [...used.keys()].filter((label) => !metrics.some((metric) => metric.label === label));
  const lines = [...metrics, ...former.map((label) => ({ label }))].map((metric) =>
    lineFor(metric, used.get(metric.label) ?? 0),
  );
  const totals = [...new Set(lines.flatMap((line) => line.currency ?? []))].map((currency) => {
    const amount = sumOf(lines.flatMap((line) => (line.currency === currency ? (line.amount ?? []) : [])));
    return { currency, amount, rounded: roundMoney(amount, currency) };
  });
  return { client: client.id, from: isoTime(from), to: isoTime(to), lines, totals };
}
