// Choosing a plan, buying a package, and giving a card.
import { type Request, Router } from 'express';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { currency, id } from '../../config/schema/fields.js';
import { Problem } from '../../http/problem.js';
import type { Call } from '../../management/access.js';
import { billingMonth } from '../../metering/windows.js';
import {
  addOrder,
  existingOrder,
  listOrders,
  type NewOrder,
  type Order,
  orderFilter,
  settleOrder,
} from '../../storefront/orders.js';
import { checkLimits, isBilled, offeredProduct, orderFor } from '../../storefront/plans.js';
import { productOf } from '../../storefront/shop.js';
import type { Purchase } from '../../storefront/stripe/checkout.js';
import { cardOf } from '../../storefront/stripe/customers.js';
import { findTask } from '../../storefront/stripe/tasks.js';
import { applyPlan, timingOf } from '../plan-changes.js';
import type { CheckoutState, Outcome, Quote } from '../replies.js';
import type { Customer } from '../sign-in.js';
import { bodyOf, forCustomers, type Parts, queryOf } from './parts.js';

const packageChoice = z.strictObject({
  metric: id,
  units: z.int().min(1),
  amount: z
    .string()
    .regex(/^\d{1,30}(\.\d{1,30})?$/, 'expected a decimal amount')
    .optional(),
  currency: currency.optional(),
});
const checkout = z.strictObject({
  product: id,
  limits: z.record(id, z.int().min(0)).default({}),
  package: packageChoice.optional(),
});
const ownOrders = orderFilter.omit({ client: true });

/** A page that waits for a payment must not make Weir ask Stripe more often than this. */
const LOOK_MS = 2000;

export function purchaseRoutes(parts: Parts): Router {
  const { service, shop, cashier, addresses, selfService } = parts;
  const { database } = shop;
  const answer = forCustomers(parts);
  const lookedAt = new LRUCache<string, true>({ max: 10_000, ttl: LOOK_MS });

  async function goToStripe({ client }: Customer, request: Request, purchase: Omit<Purchase, 'client' | 'portalUrl'>) {
    return { url: await cashier.begin({ ...purchase, client: client.id, portalUrl: addresses.portal(request) }) };
  }

  async function quote({ client }: Customer, productId: string): Promise<Quote> {
    const product = offeredProduct(shop.catalog(), client, productId);
    const collects = shop.catalog().storefront?.payments?.stripe && isBilled(product) && product.id !== client.product;
    return {
      timing: await timingOf(service, client, product),
      monthEnds: new Date(billingMonth(client, Date.now()).ends).toISOString(),
      needsCard: Boolean(collects) && !(await cardOf(database, client.id)),
      trialDays: (await service.accounts.hadTrial(client.id, product.id)) ? 0 : (product.trialDays ?? 0),
    };
  }

  async function place(customer: Customer, request: Request, call: Call, order: NewOrder): Promise<Outcome> {
    return service.perform({ ...call, action: 'portal.order', arguments: { ...order } }, 'modifier', async () =>
      order.provider === 'stripe'
        ? goToStripe(customer, request, { order, keepCard: false, from: '/' })
        : { order: await database.transaction((transaction) => addOrder(transaction, order)) },
    );
  }

  async function checkOut(customer: Customer, request: Request): Promise<Outcome> {
    selfService.requireSelfServe(customer);
    const { client } = customer;
    const { package: choice, ...plan } = await bodyOf(parts, request, checkout);
    const product = offeredProduct(shop.catalog(), client, plan.product);
    checkLimits(product, plan.limits);
    const order = choice && orderFor(shop.catalog(), client, product, choice);
    const { timing, needsCard } = await quote(customer, product.id);
    if (timing === 'monthEnd' && (order || Object.keys(plan.limits).length > 0))
      throw new Problem('conflict', "This plan starts at the month's end. Set its limits and buy its packages then.");
    const call = selfService.call(customer, 'portal.change_plan');
    if (!needsCard) {
      await applyPlan(service, call, client.id, plan);
      return { timing, ...(order && (await place(customer, request, call, order))) };
    }
    const byCard = order?.provider === 'stripe' ? order : undefined;
    if (order && !byCard) await place(customer, request, call, order);
    return goToStripe(customer, request, { plan, order: byCard, keepCard: true, from: `/checkout/${product.id}` });
  }

  async function cancel(customer: Customer): Promise<Outcome> {
    selfService.requireSelfServe(customer);
    const timing = await timingOf(service, customer.client, undefined);
    const call = selfService.call(customer, 'portal.cancel_plan', { timing });
    await service.accounts.changeProduct(call, customer.client.id, undefined, timing);
    return { timing };
  }

  async function buy(customer: Customer, request: Request): Promise<Outcome> {
    const [catalog, { client }] = [shop.catalog(), customer];
    const order = orderFor(
      catalog,
      client,
      productOf(catalog, client.product),
      await bodyOf(parts, request, packageChoice),
    );
    return place(customer, request, selfService.call(customer, 'portal.order'), order);
  }

  async function cancelOrder(customer: Customer, { params }: Request): Promise<Order> {
    const order = await existingOrder(database, String(params.order), customer.client.id);
    const call = selfService.call(customer, 'portal.cancel_order', { order: order.id });
    return service.perform(call, 'modifier', () =>
      database.transaction((store) => settleOrder(store, order, 'cancelled')),
    );
  }

  function giveCard(customer: Customer, request: Request): Promise<Outcome> {
    const call = selfService.call(customer, 'portal.give_card');
    return service.perform(call, 'modifier', () => goToStripe(customer, request, { keepCard: true, from: '/billing' }));
  }

  /** Being asked is no proof of payment: it only makes Weir look at Stripe sooner. */
  async function checkOn({ client }: Customer, { params }: Request): Promise<CheckoutState> {
    const task = /^\w+$/.test(String(params.checkout)) ? await findTask(database, String(params.checkout)) : undefined;
    if (task?.kind !== 'checkout' || task.client !== client.id)
      throw new Problem('not_found', 'There is no such checkout.');
    if (task.state === 'open' && !lookedAt.has(task.id)) {
      lookedAt.set(task.id, true);
      await cashier.hurry(task.id);
    }
    const state = task.state as CheckoutState['state'];
    return { state, error: task.failures === 0 ? task.error : null, sold: 'order' in task.data };
  }

  const orders = ({ client }: Customer, request: Request) =>
    listOrders(database, { ...queryOf(request, ownOrders), client: client.id });

  return Router()
    .get(
      '/checkout/:product',
      answer((customer, { params }) => quote(customer, String(params.product))),
    )
    .post('/checkout', answer(checkOut))
    .post('/checkouts/:checkout/check', answer(checkOn))
    .delete('/plan', answer(cancel))
    .get('/orders', answer(orders))
    .post('/orders', answer(buy))
    .post('/orders/:order/cancel', answer(cancelOrder))
    .post('/card', answer(giveCard));
}
