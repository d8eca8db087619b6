import { z } from 'zod';
import type { CallEntry } from '../../calls/entry.js';
import { callFilter } from '../../calls/query.js';
import { period } from '../moment.js';
import { type Route, route } from './route.js';

const text = z.string();

const entrySchema = z.object({
  at: text.describe('When the call ended.'),
  requestId: text,
  client: text.nullable(),
  api: text.nullable(),
  endpoint: text.nullable(),
  method: text,
  path: text,
  status: z.int(),
  code: text.nullable().describe('Set when Weir itself refused or failed the call.'),
  reason: text.nullable(),
  durationMs: z.number(),
  charges: z.record(text, z.int()).describe('Units, by metric label.'),
}) satisfies z.ZodType<CallEntry>;

export const callRoutes: Route[] = [
  route({
    method: 'get',
    path: '/calls',
    action: 'calls.list',
    summary: 'Search the call log, newest first',
    role: 'viewer',
    query: callFilter.extend(period),
    replies: { 200: z.object({ calls: z.array(entrySchema), next: text.nullable() }) },
    handle: async ({ calls, query }) => ({ body: await calls.find(query) }),
  }),
];
