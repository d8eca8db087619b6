// Money that went back to a customer for an invoice. The invoice stays as it is, and nothing becomes due again.
import Big from 'big.js';
import type { Queryable } from '../store/database.js';
import { sumOf } from './money.js';

export interface Refunded {
  invoice: number;
  client: string;
  currency: string;
  amount: string;
  /** How many records make it up. */
  records: number;
}

export async function refundedOf(store: Queryable, invoice: number): Promise<Pick<Refunded, 'amount' | 'records'>> {
  const rows = await store.query<{ amount: string }>('SELECT amount FROM refunds WHERE invoice = ?', [invoice]);
  return { amount: sumOf(rows.map(({ amount }) => amount)), records: rows.length };
}

/**
 * Adds the record that brings `earlier` to `total`: a negative one if a refund has failed. Gives its amount, or
 * undefined if another host has added one since `earlier` was read.
 */
export async function addRefund(store: Queryable, earlier: Refunded, total: string): Promise<string | undefined> {
  const { invoice, records, client, currency } = earlier;
  const [added] = await store.query<{ amount: string }>(
    `INSERT INTO refunds (invoice, sequence, client, amount, currency, at) VALUES (?, ?, ?, ?, ?, ?)
     ON CONFLICT DO NOTHING RETURNING amount`,
    [invoice, records + 1, client, Big(total).minus(earlier.amount).toFixed(), currency, Date.now()],
  );
  return added?.amount;
}
