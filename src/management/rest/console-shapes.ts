// What the console's own routes take and give. The web app reads these types, so this imports only schemas.
import { z } from 'zod';
import { api } from '../../config/schema/api.js';
import { httpUrl, id, method } from '../../config/schema/fields.js';

export const progress = z.strictObject({ state: z.enum(['new', 'started', 'done']) });

export const guide = progress.extend({
  gatewayUrl: z.string().nullable().describe('`--public-url`.'),
  port: z.int(),
  portalUrl: z.string().nullable().describe("The storefront's `url`."),
  portalPort: z.int().nullable(),
});
export type Guide = z.infer<typeof guide>;

export const importRequest = z.strictObject({
  document: z.string().min(1).describe('The text of an OpenAPI 3 or Swagger 2 document, in JSON or YAML.'),
  upstream: httpUrl.optional().describe("The backend, in place of the document's server."),
});

export const imported = z.object({ api, notes: z.array(z.string()).describe('What could not be carried over.') });
export type Imported = z.infer<typeof imported>;

export const testRequest = z.strictObject({
  api: id.describe('Decides the Host, for an API with `hosts`.'),
  method: method.refine((name) => name !== 'CONNECT', 'CONNECT cannot be tried'),
  path: z.string().startsWith('/', 'a path starts with "/"').max(8192).describe('With the base path and any query.'),
  body: z.string().optional().describe('Sent as JSON.'),
  token: z
    .string()
    .regex(/^[!-~]+$/, 'expected a token')
    .describe("A client's token."),
});
export type TestRequest = z.infer<typeof testRequest>;

export const testReply = z.object({
  status: z.int(),
  headers: z.array(z.tuple([z.string(), z.string()])),
  body: z.string(),
  truncated: z.boolean().describe('The body went on for too long, and this is its start.'),
  milliseconds: z.int(),
});
export type TestReply = z.infer<typeof testReply>;
