// A made-up call with canned replies: what `weir explain` runs, and what each entry of `tests:` starts from.
import { z } from 'zod';
import { id, method } from './fields.js';

const headerValue = z.union([z.string(), z.array(z.string())]);

const message = {
  headers: z.record(z.string(), headerValue).optional(),
  body: z.unknown().optional().describe('A string is used as it is, anything else as JSON.'),
};

const reply = z.strictObject({ status: z.int().min(200).max(599).optional().describe('Default 200.'), ...message });
export type CannedReply = z.infer<typeof reply>;

export const sample = z.strictObject({
  request: z.strictObject({
    method: method.optional().describe('Default GET, or POST when there is a body.'),
    path: z.string().startsWith('/').describe('With its query.'),
    ...message,
    ip: z.string().optional().describe('Default 127.0.0.1.'),
    client: id.optional().describe('Call as this client, without its secret.'),
    profile: id.optional().describe('Default: its first profile.'),
    auth: z.record(z.string(), z.unknown()).optional().describe('Skip token checks and use these claims.'),
  }),
  reply: reply.optional().describe('What the upstream answers. Default: 200 with no body.'),
  nodes: z.record(z.string(), z.unknown()).optional().describe('Canned results for workflow nodes, by id.'),
});
export type Sample = z.infer<typeof sample>;

const expected = {
  headers: z.record(z.string(), headerValue.nullable()).optional().describe('Only those named; null means absent.'),
  body: z.unknown().optional().describe('A string is compared as text, anything else as JSON.'),
};

export const test = sample
  .extend({
    name: z.string().min(1),
    expect: z.strictObject({
      status: z.int().optional(),
      ...expected,
      upstream: z
        .strictObject({
          method: method.optional(),
          path: z.string().optional().describe('With its query.'),
          ...expected,
        })
        .nullable()
        .optional()
        .describe('What the upstream receives; null means it is not called.'),
      usage: z.record(z.string(), z.int()).optional().describe('Units charged, by metric label.'),
    }),
  })
  .meta({ id: 'Test' });
export type Test = z.infer<typeof test>;
