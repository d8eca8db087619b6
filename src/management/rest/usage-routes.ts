import { z } from 'zod';
import { type Standing, type Statement, type TopUp, type UsageRow, usageCsv } from '../../billing/reports.js';
import { standingOf, statementOf, topUpClient, topUpRequest, usageFilter, usageOf, usagePaging } from '../billing.js';
import { localPeriod } from '../moment.js';
import { accept } from '../refusals.js';
import { csvAnswer, formatOf, invoiceRoutes, lineSchema, ONCE_PER_KEY, totalsSchema, wants } from './invoice-routes.js';
import { type Route, route } from './route.js';

const [text, count] = [z.string(), z.int()];

const rowSchema = z.object({
  client: text,
  metric: text,
  start: text.optional(),
  units: count,
}) satisfies z.ZodType<UsageRow>;

const standingSchema = z.object({
  metric: text,
  name: text,
  used: count,
  start: text,
  reset: text,
  per: text,
  limit: count.nullable(),
  remaining: count.nullable(),
  balance: count.nullable(),
  adjustableUpTo: count.nullable(),
}) satisfies z.ZodType<Standing>;

const statementSchema = z.object({
  client: text,
  from: text,
  to: text,
  lines: z.array(lineSchema),
  totals: totalsSchema,
  due: totalsSchema,
}) satisfies z.ZodType<Omit<Statement, 'lines'>>;

const topUpSchema = z.object({
  client: text,
  metric: text,
  units: count,
  at: text,
  balance: count,
  repeated: z.boolean(),
}) satisfies z.ZodType<TopUp>;

export const usageRoutes: Route[] = [
  route({
    method: 'get',
    path: '/usage',
    action: 'usage.get',
    summary: 'Read units charged, by client and metric',
    role: 'viewer',
    query: usageFilter.extend({ ...usagePaging, format: formatOf('json', 'csv') }),
    replies: { 200: z.object({ usage: z.array(rowSchema), next: text.nullish() }) },
    async handle(request) {
      const { service, query } = request;
      const report = await usageOf(service, query);
      return wants('csv', request)
        ? csvAnswer('usage', usageCsv(report.usage, query.by), report.next)
        : { body: report };
    },
  }),
  {
    method: 'get',
    path: '/clients/{id}/standing',
    action: 'clients.standing',
    summary: 'Read what a client has used and has left of each metric',
    role: 'viewer',
    replies: { 200: z.array(standingSchema) },
    handle: async ({ service, param }) => ({ body: await standingOf(service, param('id')) }),
  },
  route({
    method: 'get',
    path: '/clients/{id}/statement',
    action: 'clients.statement',
    summary: "Price a client's usage in a period, by default its present billing month",
    role: 'viewer',
    query: z.strictObject(localPeriod),
    replies: { 200: statementSchema },
    handle: async ({ service, param, query }) => ({ body: await statementOf(service, param('id'), query) }),
  }),
  {
    method: 'post',
    path: '/clients/{id}/topups',
    action: 'clients.top_up',
    summary: 'Add units to a prepaid balance',
    role: 'modifier',
    headers: ONCE_PER_KEY,
    body: topUpRequest,
    replies: { 200: topUpSchema, 201: topUpSchema },
    async handle({ service, call, body, param, header }) {
      const request = { ...accept(topUpRequest, body), client: param('id'), key: header('idempotency-key') };
      const made = await topUpClient(service, call, request);
      return { status: made.repeated ? 200 : 201, body: made };
    },
  },
  ...invoiceRoutes,
];
