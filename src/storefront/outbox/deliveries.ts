// The outbox: each webhook call and each mail that is owed, and what became of it.
import { z } from 'zod';
import { id } from '../../config/schema/fields.js';
import { Problem } from '../../http/problem.js';
import { DAY, HOUR } from '../../metering/windows.js';
import type { Queryable } from '../../store/database.js';
import { queryWith } from '../../store/sql.js';
import { pageOf, paging } from '../paging.js';

const MINUTE = 60_000;
/** The pause after each failure: about three days in all. */
const PAUSES = [4000, 30_000, 2 * MINUTE, 10 * MINUTE, 30 * MINUTE, ...[2, 5, 10, 14, 20, 24].map((n) => n * HOUR)];
/** Longer than an attempt can take. If its host dies, another tries again after this. */
const LEASE_MS = 30_000;
const KEPT_MS = 30 * DAY;

const channel = z.enum(['webhook', 'mail']);
const status = z.enum(['pending', 'delivered', 'failed']);
export type Channel = z.infer<typeof channel>;

export const deliverySchema = z.object({
  id: z.int(),
  event: z.string().describe('The `webhook-id`, which every attempt shares.'),
  type: z.string(),
  client: z.string(),
  channel,
  target: z.string().describe('A URL or an e-mail address.'),
  at: z.string(),
  status,
  attempts: z.int(),
  lastAttemptAt: z.string().nullable(),
  nextAttemptAt: z.string().nullable(),
  outcome: z.string().nullable().describe('Of the last attempt.'),
  payload: z.unknown(),
});
export type Delivery = z.infer<typeof deliverySchema>;

export const deliveryFilter = z.strictObject({
  channel: channel.optional(),
  status: status.optional(),
  client: id.optional(),
  type: z
    .string()
    .regex(/^[a-z_.]+$/, 'expected an event type such as invoice.issued')
    .optional(),
  ...paging,
});

export interface Parcel extends Pick<Delivery, 'event' | 'type' | 'client' | 'channel' | 'target'> {
  /** JSON. */
  body: string;
}

export interface Row extends Parcel, Pick<Delivery, 'id' | 'status' | 'attempts' | 'outcome'> {
  at: number;
  due: number | null;
  tried: number | null;
}

const iso = (time: number | null) => (time === null ? null : new Date(time).toISOString());

function deliveryOf({ id, event, type, client, channel, target, status, attempts, outcome, ...row }: Row): Delivery {
  const times = { at: iso(row.at) as string, lastAttemptAt: iso(row.tried), nextAttemptAt: iso(row.due) };
  return {
    id,
    event,
    type,
    client,
    channel,
    target,
    status,
    attempts,
    ...times,
    outcome,
    payload: JSON.parse(row.body),
  };
}

export async function enqueue(transaction: Queryable, parcels: readonly Parcel[]): Promise<void> {
  const now = Date.now();
  await queryWith(
    transaction,
    { event: 'TEXT', type: 'TEXT', client: 'TEXT', channel: 'TEXT', target: 'TEXT', body: 'TEXT' },
    parcels.map(({ event, type, client, channel, target, body }) => [event, type, client, channel, target, body]),
    `INSERT INTO deliveries (event, type, client, channel, target, body, at, status, attempts, due)
     SELECT event, type, client, channel, target, body, ?, 'pending', 0, ? FROM input`,
    [now, now],
  );
}

/** Takes deliveries that are due, for one webhook or for all mail. No two hosts get the same one. */
export async function claim(store: Queryable, url: string | undefined, most: number): Promise<Row[]> {
  const now = Date.now();
  const due = await store.query<{ id: number }>(
    `SELECT id FROM deliveries WHERE channel = ${url ? "'webhook' AND target = ?" : "'mail'"}
     AND due IS NOT NULL AND due <= ? ORDER BY due, id LIMIT ?`,
    [...(url ? [url] : []), now, most],
  );
  if (due.length === 0) return [];
  const rows = await store.query<Row>(
    `UPDATE deliveries SET due = ?, tried = ?, attempts = attempts + 1
     WHERE id IN (${due.map(() => '?')}) AND due <= ? RETURNING *`,
    [now + LEASE_MS, now, ...due.map((row) => row.id), now],
  );
  return rows.sort((a, b) => a.id - b.id);
}

export interface Attempt {
  delivered: boolean;
  outcome: string;
}

/** Gives the delivery's new status. */
export async function record(store: Queryable, row: Row, { delivered, outcome }: Attempt): Promise<Delivery['status']> {
  const pause = delivered ? undefined : PAUSES[row.attempts - 1];
  const status = delivered ? 'delivered' : pause ? 'pending' : 'failed';
  await store.query('UPDATE deliveries SET status = ?, due = ?, outcome = ? WHERE id = ? AND attempts = ?', [
    status,
    pause ? Date.now() + pause : null,
    outcome.slice(0, 300).replaceAll('\0', ''),
    row.id,
    row.attempts,
  ]);
  return status;
}

export async function listDeliveries(store: Queryable, { limit, after, ...equal }: z.infer<typeof deliveryFilter>) {
  const { rows, next } = await pageOf<Row>(store, { table: 'deliveries', key: 'id', equal, limit, after });
  return { deliveries: rows.map(deliveryOf), next };
}

/** Sends it again now, under the same id, whatever became of it. */
export async function retryDelivery(store: Queryable, id: number): Promise<Delivery> {
  const sql = "UPDATE deliveries SET status = 'pending', due = ? WHERE id = ? RETURNING *";
  const [row] = Number.isSafeInteger(id) ? await store.query<Row>(sql, [Date.now(), id]) : [];
  if (!row) throw new Problem('not_found', 'there is no such delivery');
  return deliveryOf(row);
}

/** Gives up on what has nowhere to go, and forgets what is old. */
export async function tidyDeliveries(store: Queryable, urls: readonly string[], mail: boolean): Promise<void> {
  const served = [...urls.map(() => 'target = ?'), ...(mail ? ["channel = 'mail'"] : []), 'false'].join(' OR ');
  // The hour lets a change of configuration reach every host.
  await store.query(
    `UPDATE deliveries SET status = 'failed', due = NULL, outcome = 'its webhook or mail credential has been removed'
     WHERE due IS NOT NULL AND due < ? AND NOT (${served})`,
    [Date.now() - HOUR, ...urls],
  );
  await store.query(
    'DELETE FROM deliveries WHERE id IN (SELECT id FROM deliveries WHERE at < ? AND due IS NULL LIMIT 20000)',
    [Date.now() - KEPT_MS],
  );
}
