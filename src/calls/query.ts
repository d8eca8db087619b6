// What can be asked of the call log, by the operator and by a customer.
import { z } from 'zod';
import type { CallEntry } from './entry.js';

/** Without `from` and `to`, which each API adds in its own way of reading a time. */
export const callFilter = z.strictObject({
  client: z.string().optional(),
  requestId: z.string().optional().describe("The reply's `X-Request-ID`."),
  status: z.coerce
    .string<string | number>()
    .regex(/^([1-9](\d\d|xx)|errors)$/, 'expected a status such as 429, a class such as 5xx, or errors')
    .optional()
    .describe('A status such as `429`, a class such as `5xx`, or `errors` for 400 and above.'),
  api: z.string().optional(),
  limit: z.coerce.number<string | number>().int().min(1).max(1000).optional().describe('Default: 100.'),
  after: z
    .string()
    .regex(/^\d{1,16}-\d{1,9}$/, 'expected the `next` of an earlier page')
    .optional()
    .describe('The `next` of the page before.'),
});

export const ownCallFilter = callFilter.omit({ client: true });

/** `from` and `to` are in milliseconds, and `to` is left out. */
export type CallFilter = z.output<typeof callFilter> & { from?: number; to?: number };

export interface CallPage<Entry = CallEntry> {
  calls: Entry[];
  /** Null at the end of the log. A page may be short, or empty, and still have one. */
  next: string | null;
}

export type Asker = 'operator' | 'customer';

export interface CallFinder {
  find(filter: CallFilter, asker?: Asker): Promise<CallPage>;
}

export type OwnCall = Omit<CallEntry, 'reason'>;

/** A customer's view. A reason may name the seller's rules and backends. */
export async function ownCalls(log: CallFinder, client: string, filter: CallFilter): Promise<CallPage<OwnCall>> {
  const { calls, next } = await log.find({ ...filter, client }, 'customer');
  return { calls: calls.map(({ reason: _reason, ...own }) => own), next };
}
