// A customer's statements and invoices, and how it pays them.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Request, type Response, Router } from 'express';
import { z } from 'zod';
import {
  clientHistory,
  findInvoice,
  INVOICE_POLICY,
  type Invoice,
  invoiceHtml,
  invoiceLinesCsv,
  invoicesCsv,
  listInvoices,
} from '../../billing/reports.js';
import { Problem } from '../../http/problem.js';
import { statementOf } from '../../management/billing.js';
import { localPeriod } from '../../management/moment.js';
import { billingMonth } from '../../metering/windows.js';
import { paging } from '../../storefront/paging.js';
import { cardOf } from '../../storefront/stripe/customers.js';
import { addCollections, collectionId, findTask } from '../../storefront/stripe/tasks.js';
import { timingOf } from '../plan-changes.js';
import type { BillingView } from '../replies.js';
import type { Customer } from '../sign-in.js';
import { forCustomers, type Parts, queryOf } from './parts.js';

const statementPeriod = z.strictObject(localPeriod);
const invoiceSearch = z.strictObject({
  status: z.enum(['open', 'paid', 'void']).optional(),
  format: z.enum(['json', 'csv']).optional(),
  ...paging,
});
const invoiceFormat = z.strictObject({ format: z.enum(['json', 'html', 'csv']).optional() });

/** How long a customer is kept waiting for Stripe's page for an invoice. */
const PATIENCE_MS = 10_000;

const iso = (time: number) => new Date(time).toISOString();

export function billingRoutes(parts: Parts): Router {
  const { service, shop, cashier, selfService } = parts;
  const { database } = shop;
  const answer = forCustomers(parts);

  async function billing({ client }: Customer): Promise<BillingView> {
    const payments = shop.catalog().storefront?.payments;
    const card = payments?.stripe && (await cardOf(database, client.id));
    const trialEnds = await service.accounts.trialEnds(client.id);
    return {
      card: card ? { brand: card.brand, last4: card.last4 } : null,
      instructions: payments?.instructions ?? null,
      monthEnds: iso(billingMonth(client, Date.now()).ends),
      trialEnds: trialEnds ? iso(trialEnds) : null,
      cancelling: await timingOf(service, client, undefined),
    };
  }

  /** Another's invoice is as good as none. */
  async function ownInvoice({ client }: Customer, { params }: Request): Promise<Invoice> {
    const number = String(params.number);
    const invoice = /^\d{1,15}$/.test(number) ? await findInvoice(database, Number(number)) : undefined;
    if (invoice?.client !== client.id) throw new Problem('not_found', 'You have no such invoice.');
    return invoice;
  }

  async function invoices({ client }: Customer, request: Request, response: Response) {
    const { format, limit = 100, ...filter } = queryOf(request, invoiceSearch);
    const page = await listInvoices(database, { ...filter, limit, client: client.id });
    return format === 'csv' ? response.attachment('invoices.csv').send(invoicesCsv(page.invoices)) : page;
  }

  async function invoice(customer: Customer, request: Request, response: Response) {
    const { format } = queryOf(request, invoiceFormat);
    const found = await ownInvoice(customer, request);
    if (format === 'csv') return response.attachment(`invoice-${found.number}.csv`).send(invoiceLinesCsv(found));
    if (format !== 'html') return found;
    const page = invoiceHtml(found, { seller: shop.catalog().storefront, customer: customer.client });
    return response.set('content-security-policy', INVOICE_POLICY).type('html').send(page);
  }

  /** Gives Stripe's page for it, or null if it has been settled meanwhile. */
  async function pay(customer: Customer, request: Request): Promise<{ url: string | null }> {
    const found = await ownInvoice(customer, request);
    if (!shop.catalog().storefront?.payments?.stripe)
      throw new Problem('conflict', 'Invoices are not paid online here.');
    if (found.status !== 'open') return { url: null };
    selfService.call(customer, 'portal.pay_invoice');
    // It may be from before Stripe was set up.
    await addCollections(database, [found]);
    await cashier.hurry(collectionId(found.number));
    for (const end = performance.now() + PATIENCE_MS; performance.now() < end; await sleep(200)) {
      const task = await findTask(database, collectionId(found.number));
      if (task?.state === 'paid') return { url: null };
      if (task?.url) return { url: task.url };
      if (task?.state === 'void') throw new Problem('conflict', 'This invoice cannot be paid online. Ask its sender.');
    }
    throw new Problem('upstream_timeout', 'The payment page is not ready. Try again in a few minutes.');
  }

  const statement = ({ client }: Customer, request: Request) =>
    statementOf(service, client.id, queryOf(request, statementPeriod));

  return Router()
    .get('/billing', answer(billing))
    .get('/statement', answer(statement))
    .get(
      '/history',
      answer(async ({ client }) => ({ history: await clientHistory(database, client.id) })),
    )
    .get('/invoices', answer(invoices))
    .get('/invoices/:number', answer(invoice))
    .post('/invoices/:number/pay', answer(pay));
}
