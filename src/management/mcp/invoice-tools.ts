import { z } from 'zod';
import { listInvoices } from '../../billing/reports.js';
import { id } from '../../config/schema/fields.js';
import { accountListing, revenueQuery } from '../accounts/overview.js';
import { creditClient, creditRequest, historyOf, invoiceFilter, invoiceOf, settleInvoice } from '../billing.js';
import { type ManagementTool, tool } from './tool.js';

const numbered = z.strictObject({ number: z.int().min(1) });

export const invoiceTools: ManagementTool[] = [
  tool({
    name: 'list_invoices',
    description: 'Lists invoices, newest first.',
    role: 'viewer',
    input: invoiceFilter,
    run: ({ limit = 100, ...filter }, { service }) => listInvoices(service.database, { ...filter, limit }),
  }),
  tool({
    name: 'get_invoice',
    description: 'Reads one invoice.',
    role: 'viewer',
    input: numbered,
    run: ({ number }, { service }) => invoiceOf(service, number),
  }),
  tool({
    name: 'pay_invoice',
    description: 'Records that an open invoice has been paid. It cannot be undone.',
    role: 'modifier',
    input: numbered,
    run: ({ number }, { service, call }) => settleInvoice(service, call, number, 'paid'),
  }),
  tool({
    name: 'void_invoice',
    description: 'Cancels an open invoice, whose usage is then never billed. It cannot be undone.',
    role: 'modifier',
    input: numbered,
    run: ({ number }, { service, call }) => settleInvoice(service, call, number, 'void'),
  }),
  tool({
    name: 'credit_client',
    description: "Adds a credit, which is taken off a client's next invoices.",
    role: 'modifier',
    input: creditRequest.extend({
      clientId: id,
      idempotencyKey: z.string().describe('A repeat with the same key adds nothing.'),
    }),
    run: ({ clientId, idempotencyKey, ...rest }, { service, call }) =>
      creditClient(service, call, { ...rest, client: clientId, key: idempotencyKey }),
  }),
  tool({
    name: 'get_client_history',
    description: "Lists a client's changes of product, top-ups, credits and refunds, newest first.",
    role: 'viewer',
    input: z.strictObject({ clientId: id }),
    run: ({ clientId }, { service }) => historyOf(service, clientId),
  }),
  tool({
    name: 'get_revenue',
    description: 'Gives the revenue of a period, by default this month, by product and by client.',
    role: 'viewer',
    input: revenueQuery,
    run: (query, { service }) => service.overview.revenue(query),
  }),
  tool({
    name: 'list_accounts',
    description: 'Lists clients with what they spend this month and how much of a limit they have used.',
    role: 'viewer',
    input: accountListing,
    run: (query, { service }) => service.overview.accounts(query),
  }),
];
