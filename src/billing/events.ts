import type { Queryable } from '../store/database.js';
import { queryWith } from '../store/sql.js';

export interface AccountEvent {
  /** Unique to the fact that it tells of. */
  id: string;
  type: 'client.created' | 'client.product_changed' | 'invoice.issued' | 'invoice.paid' | 'invoice.overdue';
  client: string;
  at: number;
  data: object;
}

/** Puts events in the outbox, in the transaction that makes them true. Webhooks and mail are sent from there. */
export async function announce(transaction: Queryable, events: readonly AccountEvent[]): Promise<void> {
  await queryWith(
    transaction,
    { id: 'TEXT', type: 'TEXT', client: 'TEXT', at: 'BIGINT', data: 'TEXT' },
    events.map(({ id, type, client, at, data }) => [id, type, client, at, JSON.stringify(data)]),
    'INSERT INTO events (id, type, client, at, data) SELECT * FROM input WHERE true ON CONFLICT DO NOTHING',
  );
}
