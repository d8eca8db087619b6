// Invoices, credits, and the reports on all accounts.
import { z } from 'zod';
import {
  type Credit,
  INVOICE_POLICY,
  INVOICE_STATUSES,
  type Invoice,
  invoiceHtml,
  invoiceLinesCsv,
  invoicesCsv,
  type Line,
  listInvoices,
} from '../../billing/reports.js';
import { accountListing, revenueQuery } from '../accounts/overview.js';
import { creditClient, creditRequest, historyOf, invoiceFilter, invoiceOf, settleInvoice } from '../billing.js';
import { accept, notFound } from '../refusals.js';
import { type Answer, type Route, type RouteRequest, route } from './route.js';

const [text, count] = [z.string(), z.int()];

export const totalsSchema = z.array(z.object({ currency: text, amount: text, rounded: text }).meta({ id: 'Total' }));

export const lineSchema = z
  .looseObject({
    kind: z.enum(['usage', 'fee', 'credit']),
    product: text.nullable(),
    metric: text.nullable(),
    name: text,
    units: count,
    prepaid: z.boolean(),
    currency: text.nullable(),
    amount: text.nullable(),
    from: text,
    to: text,
  })
  .meta({ id: 'Line' }) satisfies z.ZodType<Omit<Line, 'model' | 'parts'>>;

const invoiceSchema = z
  .object({
    number: count,
    client: text,
    from: text,
    to: text,
    issuedAt: text,
    status: z.enum(INVOICE_STATUSES),
    lines: z.array(lineSchema),
    due: totalsSchema,
  })
  .meta({ id: 'Invoice' }) satisfies z.ZodType<Omit<Invoice, 'lines'>>;

const creditSchema = z.object({
  client: text,
  amount: text,
  currency: text,
  reason: text,
  at: text,
  balance: text,
  repeated: z.boolean(),
}) satisfies z.ZodType<Credit>;

export const ONCE_PER_KEY = { 'Idempotency-Key': 'A repeat with the same key adds nothing, and answers 200.' };

export const formatOf = <Format extends string>(...formats: [Format, ...Format[]]) =>
  z.enum(formats).optional().describe('Default: by the Accept header.');

export const wants = (format: 'csv' | 'html', { query, header }: RouteRequest<{ format?: string }>): boolean =>
  query.format ? query.format === format : (header('accept')?.startsWith(`text/${format}`) ?? false);

/** A further page is named in `Weir-Next`, since CSV has no place for it. */
export const csvAnswer = (name: string, body: string, next: string | number | null = null): Answer => ({
  headers: {
    'content-type': 'text/csv',
    'content-disposition': `attachment; filename="${name}.csv"`,
    ...(next !== null && { 'weir-next': `${next}` }),
  },
  body,
});

function numberIn({ param }: RouteRequest<unknown>): number {
  if (!/^\d{1,15}$/.test(param('number'))) throw notFound('invoice', param('number'));
  return Number(param('number'));
}

const settling = (verb: string, status: 'paid' | 'void'): Route => ({
  method: 'post',
  path: `/invoices/{number}/${verb}`,
  action: `invoices.${verb}`,
  summary: `Mark an open invoice as ${status}`,
  role: 'modifier',
  replies: { 200: invoiceSchema },
  handle: async (request) => ({ body: await settleInvoice(request.service, request.call, numberIn(request), status) }),
});

export const invoiceRoutes: Route[] = [
  route({
    method: 'get',
    path: '/invoices',
    action: 'invoices.list',
    summary: 'List invoices, newest first',
    role: 'viewer',
    query: invoiceFilter.extend({ format: formatOf('json', 'csv') }),
    replies: { 200: z.object({ invoices: z.array(invoiceSchema), next: count.nullable() }) },
    async handle(request) {
      const { service, query } = request;
      const list = (after: number | undefined, limit: number) =>
        listInvoices(service.database, { ...query, after, limit });
      if (!wants('csv', request)) return { body: await list(query.after, query.limit ?? 100) };
      // Nobody would notice that a spreadsheet is only a first page, so without a limit it has them all.
      let page = await list(query.after, query.limit ?? 1000);
      let csv = invoicesCsv(page.invoices);
      while (query.limit === undefined && page.next !== null) {
        page = await list(page.next, 1000);
        csv += invoicesCsv(page.invoices).replace(/^.*\r\n/, '');
      }
      return csvAnswer('invoices', csv, page.next);
    },
  }),
  route({
    method: 'get',
    path: '/invoices/{number}',
    action: 'invoices.get',
    summary: 'Read one invoice, also as CSV or as a page to print',
    role: 'viewer',
    query: z.strictObject({ format: formatOf('json', 'csv', 'html') }),
    replies: { 200: invoiceSchema },
    async handle(request) {
      const { service } = request;
      const invoice = await invoiceOf(service, numberIn(request));
      if (wants('csv', request)) return csvAnswer(`invoice-${invoice.number}`, invoiceLinesCsv(invoice));
      if (!wants('html', request)) return { body: invoice };
      return {
        headers: { 'content-type': 'text/html', 'content-security-policy': INVOICE_POLICY },
        body: invoiceHtml(invoice, { seller: service.catalog().storefront, customer: service.client(invoice.client) }),
      };
    },
  }),
  settling('pay', 'paid'),
  settling('void', 'void'),
  {
    method: 'post',
    path: '/clients/{id}/credits',
    action: 'clients.credit',
    summary: "Add a credit, which is taken off a client's next invoices",
    role: 'modifier',
    headers: ONCE_PER_KEY,
    body: creditRequest,
    replies: { 200: creditSchema, 201: creditSchema },
    async handle({ service, call, body, param, header }) {
      const request = { ...accept(creditRequest, body), client: param('id'), key: header('idempotency-key') };
      const made = await creditClient(service, call, request);
      return { status: made.repeated ? 200 : 201, body: made };
    },
  },
  {
    method: 'get',
    path: '/clients/{id}/history',
    action: 'clients.history',
    summary: "List a client's changes of product, top-ups, credits and refunds, newest first",
    role: 'viewer',
    replies: {
      200: z.object({
        history: z.array(z.looseObject({ at: text, kind: z.enum(['product', 'topup', 'credit', 'refund']) })),
      }),
    },
    handle: async ({ service, param }) => ({ body: { history: await historyOf(service, param('id')) } }),
  },
  route({
    method: 'get',
    path: '/revenue',
    action: 'revenue.get',
    summary: 'Read the revenue of a period, by default this month, by product and by client',
    role: 'viewer',
    query: revenueQuery,
    replies: {
      200: z.object({
        from: text,
        to: text,
        totals: totalsSchema,
        byProduct: z.array(z.object({ product: text.nullable(), totals: totalsSchema })),
        byClient: z.array(z.object({ client: text, totals: totalsSchema })),
        next: count.nullable(),
      }),
    },
    handle: async ({ service, query }) => ({ body: await service.overview.revenue(query) }),
  }),
  route({
    method: 'get',
    path: '/accounts',
    action: 'accounts.list',
    summary: 'List clients with what they spend this month and how much of a limit they have used',
    role: 'viewer',
    query: accountListing,
    replies: {
      200: z.object({
        total: count,
        asOf: text,
        accounts: z.array(
          z.looseObject({ id: text, spend: totalsSchema, share: z.number().nullable(), overdue: z.boolean() }),
        ),
      }),
    },
    handle: async ({ service, query }) => ({ body: await service.overview.accounts(query) }),
  }),
];
