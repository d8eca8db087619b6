import { z } from 'zod';
import { listOrders, orderFilter } from '../../storefront/orders.js';
import { deliveryFilter, listDeliveries, retryDelivery } from '../../storefront/outbox/deliveries.js';
import { collectionFilter, listCollections } from '../../storefront/stripe/tasks.js';
import { recordOrder } from '../orders.js';
import { type ManagementTool, tool } from './tool.js';

const oneOrder = z.strictObject({ orderId: z.string() });

export const storefrontTools: ManagementTool[] = [
  tool({
    name: 'list_orders',
    description: "Lists customers' orders of prepaid packages, newest first.",
    role: 'viewer',
    input: orderFilter,
    run: (filter, { service }) => listOrders(service.database, filter),
  }),
  tool({
    name: 'pay_order',
    description: 'Records that an order has been paid, which credits its package once.',
    role: 'modifier',
    input: oneOrder,
    run: ({ orderId }, { service, call }) => recordOrder(service, call, orderId, 'paid'),
  }),
  tool({
    name: 'cancel_order',
    description: 'Cancels an order that awaits payment.',
    role: 'modifier',
    input: oneOrder,
    run: ({ orderId }, { service, call }) => recordOrder(service, call, orderId, 'cancelled'),
  }),
  tool({
    name: 'list_deliveries',
    description: 'Lists webhook calls and mails to customers, newest first, with the outcome of each.',
    role: 'viewer',
    input: deliveryFilter,
    run: (filter, { service }) => listDeliveries(service.database, filter),
  }),
  tool({
    name: 'retry_delivery',
    description: 'Sends a webhook call or a mail again, under the same event id.',
    role: 'modifier',
    input: z.strictObject({ deliveryId: z.int() }),
    run: ({ deliveryId }, { service }) => retryDelivery(service.database, deliveryId),
  }),
  tool({
    name: 'list_payments',
    description: 'Lists how Stripe is getting on with collecting each invoice, newest first.',
    role: 'viewer',
    input: collectionFilter,
    run: (filter, { service }) => listCollections(service.database, filter),
  }),
];
