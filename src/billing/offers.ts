// What each product has cost, and since when.
import Big from 'big.js';
import type { Product } from '../config/schema/document.js';
import type { Metric } from '../config/schema/metering.js';
import { termsOf } from '../metering/terms.js';
import type { TermsRow } from '../store/counter-store.js';
import type { Queryable } from '../store/database.js';
import { addTerms } from '../store/ledger.js';
import { queryWith } from '../store/sql.js';
import { groupBy } from './reading.js';

/** The part of a product that a bill depends on. */
export interface Offer {
  name: string;
  fee?: { amount: string; currency: string };
  trialDays?: number;
  metrics: { label: string; name: string; terms: string }[];
}

export interface DatedOffer {
  product: string;
  at: number;
  /** Undefined once the product is deleted. */
  offer: Offer | undefined;
}

export function offerOf({ id, name = id, fee, trialDays, metrics = [] }: Product): Offer {
  const listed = (metric: Metric) => ({
    label: metric.label,
    name: metric.name ?? metric.label,
    terms: termsOf(id, metric).id,
  });
  const exact = fee && { amount: Big(fee.amount).toFixed(), currency: fee.currency };
  return { name, fee: exact, trialDays, metrics: metrics.map(listed) };
}

interface Row {
  version: number;
  product: string;
  at: number;
  body: string | null;
}

/** Oldest first, by product. */
export async function offersOf(store: Queryable, products: Iterable<string>): Promise<Map<string, DatedOffer[]>> {
  const rows = await queryWith<Row>(
    store,
    { id: 'TEXT' },
    [...products].map((id) => [id]),
    'SELECT product, at, body FROM input CROSS JOIN offers WHERE product = input.id ORDER BY version',
  );
  const offers = rows.map(({ product, at, body }) => ({ product, at, offer: body ? JSON.parse(body) : undefined }));
  return groupBy(offers, ({ product }) => product);
}

/** Dates the offers that differ from the last on record. `products` is all that there are. The caller holds the lock. */
export async function recordOffers(transaction: Queryable, products: readonly Product[], at: number): Promise<void> {
  const rows = await transaction.query<Row>(
    `SELECT version, product, at, body FROM offers
     WHERE version IN (SELECT MAX(version) FROM offers GROUP BY product) ORDER BY version`,
  );
  const latest = new Map(rows.map((row) => [row.product, row]));
  const bodies = new Map<string, string | null>(rows.map(({ product }) => [product, null]));
  for (const product of products) bodies.set(product.id, JSON.stringify(offerOf(product)));
  const changed = new Map([...bodies].filter(([id, body]) => body !== latest.get(id)?.body));
  const version = rows.at(-1)?.version ?? 0;
  const terms = products
    .filter(({ id }) => changed.has(id))
    .flatMap(({ id, metrics = [] }) => metrics.map((metric) => termsOf(id, metric)));
  await addTerms(
    transaction,
    terms.map(({ id, body }): TermsRow => [id, body]),
  );
  await queryWith(
    transaction,
    { version: 'BIGINT', product: 'TEXT', at: 'BIGINT', body: 'TEXT' },
    [...changed].map(([id, body], i) => [version + 1 + i, id, Math.max(at, latest.get(id)?.at ?? at), body]),
    'INSERT INTO offers (version, product, at, body) SELECT * FROM input',
  );
}
