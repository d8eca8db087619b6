// Orders of prepaid packages. An order and the balance that it fills change in one transaction.
import { randomBytes, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { addTopUp } from '../billing/reports.js';
import { id } from '../config/schema/fields.js';
import { Problem } from '../http/problem.js';
import type { Queryable } from '../store/database.js';
import { announce } from './outbox/events.js';
import { pageOf, paging } from './paging.js';

const MOST_PENDING = 10;

const status = z.enum(['pending', 'paid', 'cancelled', 'refunded']);

export const orderSchema = z.object({
  id: z.string(),
  client: z.string(),
  product: z.string(),
  metric: z.string(),
  units: z.int(),
  amount: z.string(),
  currency: z.string(),
  provider: z.enum(['operator', 'stripe']),
  status,
  at: z.string(),
  paidAt: z.string().nullable(),
  refundedUnits: z.int().describe('Taken back from the balance after a refund at Stripe.'),
});
export type Order = z.infer<typeof orderSchema>;
export type NewOrder = Omit<Order, 'status' | 'at' | 'paidAt' | 'refundedUnits'>;

export const orderFilter = z.strictObject({ client: id.optional(), status: status.optional(), ...paging });

interface Row extends NewOrder, Pick<Order, 'status'> {
  at: number;
  paid_at: number | null;
  refunded_units: number;
}

function orderOf({ id, client, product, metric, units, amount, currency, provider, status, ...row }: Row): Order {
  const times = {
    at: new Date(row.at).toISOString(),
    paidAt: row.paid_at ? new Date(row.paid_at).toISOString() : null,
  };
  return {
    id,
    client,
    product,
    metric,
    units,
    amount,
    currency,
    provider,
    status,
    ...times,
    refundedUnits: row.refunded_units,
  };
}

export const newOrderId = (): string => `ord_${randomBytes(8).toString('hex')}`;

export async function addOrder(store: Queryable, order: NewOrder): Promise<Order> {
  const { id, client, product, metric, units, amount, currency, provider } = order;
  if (provider === 'operator') {
    const sql = "SELECT 1 FROM orders WHERE client = ? AND status = 'pending' AND provider = 'operator'";
    if ((await store.query(sql, [client])).length >= MOST_PENDING)
      throw new Problem('conflict', `You have ${MOST_PENDING} orders that await payment. Pay or cancel one first.`);
  }
  const [row] = await store.query<Row>(
    `INSERT INTO orders (id, client, product, metric, units, amount, currency, provider, status, at, refunded_units)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, 'pending', ?, 0) RETURNING *`,
    [id, client, product, metric, units, amount, currency, provider, Date.now()],
  );
  return orderOf(row as Row);
}

/** With `client`, another's order is as good as none. */
export async function existingOrder(store: Queryable, id: string, client?: string): Promise<Order> {
  const [row] = /^\w+$/.test(id) ? await store.query<Row>('SELECT * FROM orders WHERE id = ?', [id]) : [];
  if (!row || (client !== undefined && row.client !== client))
    throw new Problem('not_found', 'There is no such order.');
  return orderOf(row);
}

export async function listOrders(store: Queryable, { limit, after, ...equal }: z.infer<typeof orderFilter>) {
  const { rows, next } = await pageOf<Row>(store, { table: 'orders', key: 'number', equal, limit, after });
  return { orders: rows.map(orderOf), next };
}

/** Credits the package, once. Gives whether this call did. `payment` is Stripe's id for it. */
export async function payOrder(transaction: Queryable, id: string, payment: string | null = null): Promise<boolean> {
  const [row] = await transaction.query<Row>(
    "UPDATE orders SET status = 'paid', paid_at = ?, payment = ? WHERE id = ? AND status = 'pending' RETURNING *",
    [Date.now(), payment, id],
  );
  if (!row) return false;
  const { client, product, metric, units, amount, currency } = row;
  await addTopUp(transaction, { client, metric, units, key: id, paid: { amount, currency, product } });
  await announce(transaction, { type: 'order.paid', client, data: { metric, units, amount, currency } });
  return true;
}

export async function cancelOrder(store: Queryable, id: string): Promise<void> {
  await store.query("UPDATE orders SET status = 'cancelled' WHERE id = ? AND status = 'pending'", [id]);
}

/** Pays or cancels an order of the operator's. Doing the same again changes nothing. */
export async function settleOrder(transaction: Queryable, order: Order, as: 'paid' | 'cancelled'): Promise<Order> {
  if (order.provider === 'stripe' && order.status === 'pending')
    throw new Problem('conflict', 'This order is being paid at Stripe. If it is not, it lapses within an hour.');
  await (as === 'paid' ? payOrder(transaction, order.id) : cancelOrder(transaction, order.id));
  const settled = await existingOrder(transaction, order.id);
  if (settled.status !== as) throw new Problem('conflict', `This order has been ${settled.status}.`);
  return settled;
}

/**
 * Brings the units that have been taken back to `units`, which is fewer than before if a refund failed. `amount` is
 * what the difference was worth. Gives false if another host got there first.
 */
export async function refundOrder(transaction: Queryable, order: Order, units: number, amount: string) {
  const { id, client, metric, product, currency, refundedUnits } = order;
  const changed = await transaction.query(
    'UPDATE orders SET refunded_units = ?, status = ? WHERE id = ? AND refunded_units = ? RETURNING id',
    [units, units === order.units ? 'refunded' : 'paid', id, refundedUnits],
  );
  if (changed.length === 0) return false;
  const key = `${id} ${randomUUID()}`;
  await addTopUp(transaction, {
    client,
    metric,
    units: refundedUnits - units,
    key,
    paid: { amount, currency, product },
  });
  return true;
}
