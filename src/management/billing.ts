// Usage, standing, statements, top-ups, credits and invoices, as both REST and MCP offer them.
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { isCurrency } from '../billing/money.js';
import {
  addCredit,
  addTopUp,
  type Credit,
  clientHistory,
  findInvoice,
  type HistoryEntry,
  INVOICE_STATUSES,
  type Invoice,
  type Standing,
  type Statement,
  setInvoiceStatus,
  standing,
  statements,
  type TopUp,
  type UsageRow,
  usage,
  usagePage,
} from '../billing/reports.js';
import { didYouMean } from '../config/fault.js';
import { currency, money } from '../config/schema/fields.js';
import type { Queryable } from '../store/database.js';
import type { Call } from './access.js';
import { storable } from './audit.js';
import { type LocalPeriod, localPeriod, periodIn } from './moment.js';
import { invalidField, notFound } from './refusals.js';
import type { ManagementService } from './service.js';

export const usageFilter = z.strictObject({
  client: z.string().optional(),
  metric: z.string().optional().describe("The metric's label."),
  ...localPeriod,
  by: z
    .enum(['hour', 'day'])
    .optional()
    .describe("One row for each hour or day. One client's days follow its `timeZone`."),
  timeZone: z.literal('UTC').optional().describe("Places dates and days in UTC, whatever the client's `timeZone`."),
});

export const usagePaging = {
  limit: z.coerce
    .number()
    .int()
    .min(1)
    .max(100_000)
    .optional()
    .describe('The most rows to give; the answer then has `next`.'),
  after: z.string().optional().describe('The `next` of the page before.'),
};

export const invoiceFilter = z.strictObject({
  client: z.string().optional(),
  status: z.enum(INVOICE_STATUSES).optional(),
  limit: z.coerce.number().int().min(1).max(1000).optional().describe('The most to give. Default 100.'),
  after: z.coerce.number().int().min(0).optional().describe('The `next` of the page before.'),
});

export const topUpRequest = z.strictObject({
  metric: z.string().describe('The label of a prepaid metric.'),
  units: z.int().min(1),
  paid: z
    .strictObject({ amount: money, currency })
    .optional()
    .describe('What it was sold for, which counts as revenue.'),
});

export const creditRequest = z.strictObject({
  amount: money,
  currency,
  reason: z.string().min(1).max(500).describe('The customer can read it.'),
});

type Keyed = { client: string; key: string | undefined };

function clientOf(service: ManagementService, id: string) {
  const client = service.client(id);
  if (!client) throw notFound('client', id);
  return { client, metrics: service.snapshot.get('products', client.product ?? '')?.metrics ?? [] };
}

/** A deleted client has one too. */
async function requireAccount(service: ManagementService, id: string): Promise<void> {
  await service.settleBooks();
  if (!service.roster.accounts.has(id)) throw notFound('client', id);
}

/** Its `timeZone`, which the account keeps for a deleted client. An offset in `since` has never moved a report's dates. */
function zoneOf({ roster }: ManagementService, id: string): string {
  const client = roster.client(id);
  if (client) return client.timeZone ?? 'UTC';
  const zone = roster.accounts.get(id)?.calendar.zone ?? 'UTC';
  return /^UTC[+-]/.test(zone) ? 'UTC' : zone;
}

/** One page if `limit` or `after` is given, else the whole report. */
export async function usageOf(
  service: ManagementService,
  { limit, timeZone, ...query }: z.infer<typeof usageFilter> & { limit?: number; after?: string },
): Promise<{ usage: UsageRow[]; next?: string | null }> {
  const zone = timeZone ?? (query.client === undefined ? 'UTC' : zoneOf(service, query.client));
  const filter = { ...query, ...periodIn(zone, query), zone };
  return limit || query.after
    ? usagePage(service.database, { ...filter, limit: limit ?? 1000 })
    : { usage: await usage(service.database, filter) };
}

export function standingOf(service: ManagementService, id: string): Promise<Standing[]> {
  const { client, metrics } = clientOf(service, id);
  return standing(service.database, client, metrics);
}

export async function statementOf(service: ManagementService, id: string, span: LocalPeriod): Promise<Statement> {
  await requireAccount(service, id);
  return (await statements(service.database, [id], periodIn(zoneOf(service, id), span)))[0] as Statement;
}

export async function historyOf(service: ManagementService, id: string): Promise<HistoryEntry[]> {
  await requireAccount(service, id);
  return clientHistory(service.database, id);
}

export async function invoiceOf(service: ManagementService, number: number): Promise<Invoice> {
  const invoice = await findInvoice(service.database, number);
  if (!invoice) throw notFound('invoice', number);
  return invoice;
}

/** Makes a change and its audit entry together. */
async function audited<T>(
  { database, audit }: ManagementService,
  call: Call,
  work: (transaction: Queryable) => Promise<T>,
  detail: (result: T) => object,
): Promise<T> {
  const made = await database.transaction(async (transaction) => {
    const result = await work(transaction);
    await audit.recordChange(transaction, call, null, detail(result));
    return result;
  });
  call.audited = true;
  return made;
}

/** Without a `key`, every call adds. */
export async function topUpClient(
  service: ManagementService,
  call: Call,
  request: z.infer<typeof topUpRequest> & Keyed,
): Promise<TopUp> {
  const { metric, units, key = randomUUID() } = request;
  await service.refresh();
  const { client, metrics } = clientOf(service, request.client);
  const prepaid = metrics.flatMap((each) => (each.prepaid ? each.label : []));
  if (!prepaid.includes(metric)) {
    const message = `the product of "${client.id}" has no prepaid metric "${metric}"${didYouMean(metric, prepaid)}`;
    throw invalidField(['metric'], message);
  }
  const paid = request.paid && { ...request.paid, product: client.product };
  return audited(
    service,
    call,
    (transaction) => addTopUp(transaction, { client: client.id, metric, units, key, paid }),
    ({ repeated }) => ({ metric, units, repeated }),
  );
}

/** Without a `key`, every call adds. */
export async function creditClient(
  service: ManagementService,
  call: Call,
  request: z.infer<typeof creditRequest> & Keyed,
): Promise<Credit> {
  const { client, currency, reason, key = randomUUID() } = request;
  await service.refresh();
  await requireAccount(service, client);
  const charged = (service.catalog().products ?? []).flatMap(({ fee, metrics = [] }) => [
    fee,
    ...metrics.map(({ price }) => price),
  ]);
  if (!isCurrency(currency) && !charged.some((each) => each?.currency === currency)) {
    throw invalidField(['currency'], `"${currency}" is no ISO 4217 code, and no product is priced in it`);
  }
  return audited(
    service,
    call,
    (transaction) => addCredit(transaction, { ...request, reason: storable(reason), key }),
    ({ amount, repeated }) => ({ amount, currency, repeated }),
  );
}

/** Asking for the status that it has changes nothing. Resolves once a client that no longer owes is served here. */
export async function settleInvoice(
  service: ManagementService,
  call: Call,
  number: number,
  status: 'paid' | 'void',
): Promise<Invoice> {
  call.target = `invoices/${number}`;
  const invoice = await audited(
    service,
    call,
    (transaction) => setInvoiceStatus(transaction, number, status),
    ({ client }) => ({ client, status }),
  );
  await service.refresh();
  return invoice;
}
