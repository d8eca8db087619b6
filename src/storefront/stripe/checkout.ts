// Stripe Checkout, to keep a card, sell a package, or both. Coming back from it grants nothing: only looking it up does.
import { randomBytes } from 'node:crypto';
import Big from 'big.js';
import type Stripe from 'stripe';
import { Problem } from '../../http/problem.js';
import { HOUR } from '../../metering/windows.js';
import { addOrder, cancelOrder, existingOrder, type NewOrder, payOrder, refundOrder } from '../orders.js';
import { pageUrl, productOf } from '../shop.js';
import { stripeAmount } from './amounts.js';
import { idOf, type Till } from './connection.js';
import { asCustomer, keepCard } from './customers.js';
import { nextLook, returnedOf } from './refunds.js';
import { addCheckout, hurryCollections, type Plan, type Progress, saveData, type Task } from './tasks.js';

const FIRST_LOOK_MS = 30_000;

export interface Purchase {
  client: string;
  plan?: Plan;
  order?: NewOrder;
  keepCard: boolean;
  portalUrl: string;
  /** The page to come back to without paying. */
  from: string;
}

function sale({ shop }: Till, order: NewOrder, keep: boolean): Stripe.Checkout.SessionCreateParams {
  const metric = productOf(shop.catalog(), order.product)?.metrics?.find(({ label }) => label === order.metric);
  const price_data = {
    currency: order.currency.toLowerCase(),
    unit_amount: stripeAmount(order.amount, order.currency),
    product_data: { name: `${order.units.toLocaleString('en')} ${metric?.name ?? order.metric}` },
  };
  return {
    mode: 'payment',
    line_items: [{ quantity: 1, price_data }],
    payment_intent_data: { metadata: { weir_order: order.id }, ...(keep && { setup_future_usage: 'off_session' }) },
  };
}

/** Gives the page to send the buyer to. No one knows of that until it is stored, so a crash before then loses nothing. */
export async function beginCheckout(till: Till, { client, plan, order, keepCard, portalUrl, from }: Purchase) {
  const id = order?.id ?? `card_${randomBytes(8).toString('hex')}`;
  const session = await asCustomer(till, client, (customer) =>
    till.stripe.checkout.sessions.create({
      ...(order ? sale(till, order, keepCard) : { mode: 'setup' }),
      ...(keepCard && { allowed_payment_method_types: ['card'] }),
      customer,
      client_reference_id: client,
      metadata: { weir_task: id },
      expires_at: Math.floor((Date.now() + HOUR) / 1000),
      success_url: pageUrl(portalUrl, `/paid/${id}`),
      cancel_url: pageUrl(portalUrl, from),
    }),
  );
  await till.shop.database.transaction(async (transaction) => {
    if (order) await addOrder(transaction, order);
    const data = { plan, order: order?.id, keepCard };
    await addCheckout(transaction, {
      id,
      client,
      data,
      object: session.id,
      url: session.url,
      due: Date.now() + FIRST_LOOK_MS,
    });
  });
  return session.url as string;
}

/** Takes back the share of a package that has been refunded, or lost in a dispute. */
async function followRefunds({ stripe, shop, clerk }: Till, id: string, payment: string, paid: number): Promise<void> {
  const order = await existingOrder(shop.database, id);
  const returned = await returnedOf(stripe, payment);
  const units = Number((BigInt(order.units) * BigInt(Math.min(returned, paid))) / BigInt(paid));
  if (units === order.refundedUnits) return;
  const worth = (part: number) => Big(order.amount).times(part).div(order.units).round(9);
  const amount = worth(order.refundedUnits).minus(worth(units)).toFixed();
  await shop.database.transaction(async (transaction) => {
    if (!(await refundOrder(transaction, order, units, amount))) throw new Error('another host changed the order');
    await clerk.audit(transaction, 'orders.refund', `orders/${id}`, { refundedUnits: units });
  });
}

/** Each step may be done twice, and the plan is struck from the task once it has been applied. */
async function grant({ shop, clerk }: Till, task: Task<'checkout'>, session: Stripe.Checkout.Session) {
  const { client, data } = task;
  const { order, plan } = data;
  const intent = (session.payment_intent ?? session.setup_intent) as Stripe.PaymentIntent | Stripe.SetupIntent;
  if (order) {
    await shop.database.transaction(async (transaction) => {
      if (await payOrder(transaction, order, intent.id))
        await clerk.audit(transaction, 'orders.pay', `orders/${order}`, { payment: intent.id });
    });
  }
  if (data.keepCard) {
    await keepCard(shop.database, client, intent.payment_method as Stripe.PaymentMethod, task.at);
    await hurryCollections(shop.database, client);
  }
  if (!plan) return null;
  const refusal = await clerk.applyPlan(client, plan).then(
    () => null,
    (error) => {
      // The plan has been withdrawn meanwhile, or the client deleted. Trying again would not help.
      if (error instanceof Problem && error.status < 500) return error.detail;
      throw error;
    },
  );
  await saveData(shop.database, task, { ...data, plan: undefined });
  return refusal;
}

export async function followCheckout(till: Till, task: Task<'checkout'>): Promise<Progress> {
  const { order } = task.data;
  const expand = [order ? 'payment_intent.payment_method' : 'setup_intent.payment_method'];
  const session = await till.stripe.checkout.sessions.retrieve(task.object as string, { expand });
  const intent = (order ? session.payment_intent : session.setup_intent) as { status: string } | null;
  const complete = session.status === 'complete';
  const age = Date.now() - task.at;
  if (complete && (order ? session.payment_status === 'paid' : intent?.status === 'succeeded')) {
    const error = task.state === 'paid' ? null : await grant(till, task, session);
    // Only once the order names its payment, or an event that came in between would find no order.
    if (order) await followRefunds(till, order, idOf(session.payment_intent) as string, session.amount_total as number);
    return { state: 'paid', error, due: order ? nextLook(task) : null };
  }
  // A bank debit completes its session days before it succeeds or fails.
  const failed = complete && (intent?.status === 'requires_payment_method' || intent?.status === 'canceled');
  if (session.status !== 'expired' && !failed)
    return { state: 'open', due: Date.now() + Math.min(Math.max(age / 2, FIRST_LOOK_MS), HOUR) };
  if (order) await cancelOrder(till.shop.database, order);
  return { state: 'expired', due: null };
}
