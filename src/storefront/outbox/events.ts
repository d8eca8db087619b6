// An event is written in the transaction of the fact that it tells of, here and in the books, so neither exists alone.
import { randomUUID } from 'node:crypto';
import type { EventType } from '../../config/schema/storefront.js';
import type { Queryable } from '../../store/database.js';

export interface LimitReached {
  client: string;
  metric: string;
  percent: 80 | 100;
  used: number;
  limit: number;
  start: string;
  reset: string;
}

export interface BalanceLow {
  client: string;
  metric: string;
  balance: number;
}

export interface InvoiceSummary {
  number: number;
  client: string;
  from: string;
  to: string;
  status: string;
  due: { currency: string; rounded: string }[];
}

/** Beyond the webhooks' events, those that are only mailed. */
interface Facts extends Record<EventType, object> {
  'limit.reached': LimitReached;
  'balance.low': BalanceLow;
  'balance.spent': BalanceLow;
  'invoice.issued': InvoiceSummary;
  'invoice.overdue': InvoiceSummary;
  'payment.failed': { invoice: number };
  'order.paid': { metric: string; units: number; amount: string; currency: string };
}

export type Fact = { [Type in keyof Facts]: { type: Type; client: string; data: Facts[Type] } }[keyof Facts];
export type Event = Fact & { id: string; at: number };

export async function announce(transaction: Queryable, { type, client, data }: Fact): Promise<void> {
  await transaction.query('INSERT INTO events (id, type, client, at, data) VALUES (?, ?, ?, ?, ?)', [
    randomUUID(),
    type,
    client,
    Date.now(),
    JSON.stringify(data),
  ]);
}

/** Removes the oldest events and gives them. They come back if the transaction fails. */
export async function takeEvents(transaction: Queryable, most: number): Promise<Event[]> {
  const skip = transaction.dialect === 'postgres' ? 'FOR UPDATE SKIP LOCKED' : '';
  const rows = await transaction.query<Omit<Event, 'data'> & { data: string }>(
    `DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY at LIMIT ? ${skip}) RETURNING *`,
    [most],
  );
  return rows.map((row) => ({ ...row, data: JSON.parse(row.data) })).sort((a, b) => a.at - b.at);
}
