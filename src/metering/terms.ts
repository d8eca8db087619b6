// What a unit is sold at. Terms are named by their hash, so a worker needs no store to say which a charge was made under.
import { hash } from 'node:crypto';
import Big from 'big.js';
import type { Metric, Price } from '../config/schema/metering.js';

export interface Terms {
  product: string | null;
  metric: string;
  prepaid: boolean;
  price: Price | null;
}

export interface NamedTerms {
  readonly id: string;
  /** The terms, as JSON. */
  readonly body: string;
}

const named = new WeakMap<Metric, NamedTerms & { product: string | null }>();

/** One spelling for one price: `1`, `"1"` and `"1.00"` are the same, in whatever order the keys were written. */
function canonical(key: string, value: unknown): unknown {
  if (key.endsWith('Price') && value !== undefined) return Big(value as string).toFixed();
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function termsOf(product: string | null, metric: Metric): NamedTerms {
  const known = named.get(metric);
  if (known?.product === product) return known;
  const terms: Terms = { product, metric: metric.label, prepaid: metric.prepaid ?? false, price: metric.price ?? null };
  const body = JSON.stringify(terms, canonical);
  const made = { id: hash('sha256', body, 'base64url').slice(0, 16), body, product };
  named.set(metric, made);
  return made;
}
