// What a month's usage would cost on a product, by the same arithmetic as the bill.
import Big from 'big.js';
import { priceOf } from '../../../src/billing/price.js';
import { milliseconds } from '../../../src/config/duration.js';
import type { MetricView, Money, ProductView } from '../../../src/portal/catalogue.js';

/** Units a month, by metric label. */
export type Usage = ReadonlyMap<string, number>;

export interface Estimate {
  /** One for each currency. */
  totals: Money[];
  /** The metrics whose limit the usage would pass. */
  over: string[];
}

function mostAMonth({ limit }: MetricView): number {
  if (!limit) return Number.POSITIVE_INFINITY;
  const units = limit.adjustable ? Math.max(limit.units, limit.max ?? 0) : limit.units;
  return limit.per === 'month' ? units : (units * milliseconds('30d')) / milliseconds(limit.per);
}

function costOf({ price, prepaid, packages }: MetricView, units: number): Money[] {
  const currency = prepaid ? packages[0]?.currency : undefined;
  if (!currency) return price ? [{ amount: priceOf(price, units).amount, currency: price.currency }] : [];
  const [cheapest] = packages
    .filter((one) => one.currency === currency)
    .map((one) => Big(one.amount).times(Math.ceil(units / one.units)))
    .sort((a, b) => a.cmp(b));
  return [{ amount: (cheapest as Big).toFixed(), currency }];
}

export function estimate({ fee, metrics }: ProductView, usage: Usage): Estimate {
  const unitsOf = ({ label }: MetricView) => usage.get(label) ?? 0;
  const sums = new Map<string, Big>();
  for (const { amount, currency } of [...(fee ? [fee] : []), ...metrics.flatMap((one) => costOf(one, unitsOf(one)))])
    sums.set(currency, (sums.get(currency) ?? Big(0)).plus(amount));
  return {
    totals: [...sums].map(([currency, sum]) => ({ amount: sum.toFixed(), currency })),
    over: metrics.filter((one) => unitsOf(one) > mostAMonth(one)).map(({ name }) => name),
  };
}
