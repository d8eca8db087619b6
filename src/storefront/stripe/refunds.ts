// What has gone back of a payment, by a refund or a lost dispute. Neither changes a session or an invoice at Stripe.
import Big from 'big.js';
import type Stripe from 'stripe';
import { addRefund, refundedOf } from '../../billing/refunds.js';
import { DAY } from '../../metering/windows.js';
import { fromStripeAmount } from './amounts.js';
import { idOf, type Till } from './connection.js';
import type { Task } from './tasks.js';

const WATCHED_MS = 180 * DAY;

/** Refunds are heard of by their events. In case one is lost, a payment is also looked at now and then for a while. */
export function nextLook({ at }: Task): number | null {
  const age = Date.now() - at;
  return age < WATCHED_MS ? Date.now() + Math.max(age, DAY) : null;
}

/** In Stripe's minor units. */
export async function returnedOf(stripe: Stripe, payment: string): Promise<number> {
  let returned = 0;
  for await (const { status, amount } of stripe.refunds.list({ payment_intent: payment, limit: 100 }))
    if (status === 'succeeded' || status === 'pending') returned += amount;
  for await (const { status, amount } of stripe.disputes.list({ payment_intent: payment, limit: 100 }))
    if (status === 'lost') returned += amount;
  return returned;
}

/** Records what has gone back of a paid invoice, and gives it in Stripe's minor units. */
export async function followInvoiceRefunds(
  { stripe, shop, clerk }: Till,
  task: Task<'invoice'>,
  theirs: Stripe.Invoice,
) {
  const { database } = shop;
  const { number } = task.data;
  const currency = theirs.currency.toUpperCase();
  const earlier = { invoice: number, client: task.client, currency, ...(await refundedOf(database, number)) };
  let returned = 0;
  for await (const paid of stripe.invoicePayments.list({ invoice: theirs.id, status: 'paid', limit: 100 })) {
    const payment = idOf(paid.payment.payment_intent);
    if (!payment) continue;
    // A refund's event names only the payment. It is noted first, or one that came in between would find no task.
    await database.query('UPDATE stripe_tasks SET payment = ? WHERE id = ? AND payment IS NULL', [payment, task.id]);
    returned += Math.min(await returnedOf(stripe, payment), paid.amount_paid ?? 0);
  }
  const total = fromStripeAmount(returned, currency);
  if (Big(total).eq(earlier.amount)) return returned;
  await database.transaction(async (transaction) => {
    const amount = await addRefund(transaction, earlier, total);
    if (!amount) throw new Error('another host recorded a refund');
    await clerk.audit(transaction, 'invoices.refund', `invoices/${number}`, {
      amount,
      currency,
      stripeInvoice: theirs.id,
    });
  });
  return returned;
}
