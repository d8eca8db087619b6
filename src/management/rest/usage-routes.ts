import { z } from 'zod';
import { type Standing, type Statement, type TopUp, type UsageRow, usage, usageCsv } from '../../billing/reports.js';
import { standingOf, statementOf, topUpClient, topUpRequest, usageFilter } from '../billing.js';
import { period } from '../moment.js';
import { accept } from '../refusals.js';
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
  lines: z.array(
    z.looseObject({ metric: text, name: text, units: count, currency: text.nullable(), amount: text.nullable() }),
  ),
  totals: z.array(z.object({ currency: text, amount: text, rounded: text })),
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
    query: usageFilter.extend({
      format: z.enum(['json', 'csv']).optional().describe('Default: by the Accept header.'),
    }),
    replies: { 200: z.object({ usage: z.array(rowSchema) }) },
    async handle({ service, header, query: { format, ...filter } }) {
      const rows = await usage(service.database, filter);
      if (format ? format === 'json' : !header('accept')?.startsWith('text/csv')) return { body: { usage: rows } };
      const headers = { 'content-type': 'text/csv', 'content-disposition': 'attachment; filename="usage.csv"' };
      return { headers, body: usageCsv(rows, filter.by) };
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
    query: z.strictObject(period),
    replies: { 200: statementSchema },
    handle: async ({ service, param, query }) => ({ body: await statementOf(service, param('id'), query) }),
  }),
  {
    method: 'post',
    path: '/clients/{id}/topups',
    action: 'clients.top_up',
    summary: 'Add units to a prepaid balance',
    role: 'modifier',
    headers: { 'Idempotency-Key': 'A repeat with the same key adds nothing, and answers 200.' },
    body: topUpRequest,
    replies: { 200: topUpSchema, 201: topUpSchema },
    async handle({ service, call, body, param, header }) {
      const request = { ...accept(topUpRequest, body), client: param('id'), key: header('idempotency-key') };
      const made = await topUpClient(service, call, request);
      return { status: made.repeated ? 200 : 201, body: made };
    },
  },
];
