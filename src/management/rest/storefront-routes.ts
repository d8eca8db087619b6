// The seller's side of the storefront: its settings, package orders, collections at Stripe, and deliveries.
import { z } from 'zod';
import { storefront, webhook } from '../../config/schema/storefront.js';
import { listOrders, orderFilter, orderSchema } from '../../storefront/orders.js';
import { deliveryFilter, deliverySchema, listDeliveries, retryDelivery } from '../../storefront/outbox/deliveries.js';
import { collectionFilter, collectionSchema, listCollections } from '../../storefront/stripe/tasks.js';
import { etagOf } from '../edits/lookup.js';
import { readSetting, type Setting, saveSetting } from '../edits/settings-edits.js';
import { recordOrder } from '../orders.js';
import { accept } from '../refusals.js';
import { type Answer, type Route, type RouteRequest, resultBody, route } from './route.js';

const next = z.int().nullable();

function settingRoutes(name: Setting, schema: z.ZodType, absent: unknown): Route[] {
  const wrapped = z.strictObject({ [name]: schema });
  function show({ service }: RouteRequest<unknown>): Answer {
    const { value = absent, revision } = readSetting(service.snapshot, name);
    return { headers: { etag: etagOf(revision) }, body: { [name]: value } };
  }
  const shared = { path: `/${name}`, replies: { 200: wrapped } };
  return [
    { ...shared, method: 'get', action: `${name}.get`, summary: `Read the ${name}`, role: 'viewer', handle: show },
    {
      ...shared,
      method: 'put',
      action: `${name}.replace`,
      summary: `Replace the ${name}`,
      role: 'modifier',
      edits: true,
      body: wrapped,
      async handle(request) {
        const { service, call, body } = request;
        const result = await saveSetting(service, call, name, accept(wrapped, body)[name] ?? undefined);
        return call.dryRun ? { body: resultBody(result) } : show(request);
      },
    },
  ];
}

const settling = (verb: string, as: 'paid' | 'cancelled', summary: string): Route => ({
  method: 'post',
  path: `/orders/{id}/${verb}`,
  action: `orders.${verb}`,
  summary,
  role: 'modifier',
  replies: { 200: orderSchema },
  handle: async ({ service, call, param }) => ({ body: await recordOrder(service, call, param('id'), as) }),
});

export const storefrontRoutes: Route[] = [
  ...settingRoutes('storefront', storefront.nullable(), null),
  ...settingRoutes('webhooks', z.array(webhook), []),
  route({
    method: 'get',
    path: '/orders',
    action: 'orders.list',
    summary: 'List orders of prepaid packages, newest first',
    role: 'viewer',
    query: orderFilter,
    replies: { 200: z.object({ orders: z.array(orderSchema), next }) },
    handle: async ({ service, query }) => ({ body: await listOrders(service.database, query) }),
  }),
  settling('pay', 'paid', 'Record that an order has been paid, which credits its package'),
  settling('cancel', 'cancelled', 'Cancel an order that awaits payment'),
  route({
    method: 'get',
    path: '/deliveries',
    action: 'deliveries.list',
    summary: 'List webhook calls and mails, newest first',
    role: 'viewer',
    query: deliveryFilter,
    replies: { 200: z.object({ deliveries: z.array(deliverySchema), next }) },
    handle: async ({ service, query }) => ({ body: await listDeliveries(service.database, query) }),
  }),
  {
    method: 'post',
    path: '/deliveries/{id}/retry',
    action: 'deliveries.retry',
    summary: 'Send a webhook call or a mail again',
    role: 'modifier',
    replies: { 200: deliverySchema },
    handle: async ({ service, param }) => ({ body: await retryDelivery(service.database, Number(param('id'))) }),
  },
  route({
    method: 'get',
    path: '/payments',
    action: 'payments.list',
    summary: 'List how Stripe is getting on with each invoice, newest first',
    role: 'viewer',
    query: collectionFilter,
    replies: { 200: z.object({ payments: z.array(collectionSchema), next }) },
    handle: async ({ service, query }) => ({ body: await listCollections(service.database, query) }),
  }),
];
