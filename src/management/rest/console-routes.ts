// What the console's first run needs beyond the resources.
import { z } from 'zod';
import { parseSource } from '../../config/load.js';
import { api } from '../../config/schema/api.js';
import { httpUrl, id, method } from '../../config/schema/fields.js';
import { authorityFor } from '../../gateway/hosts.js';
import { escapeTarget } from '../../http/path-pattern.js';
import { messageOf } from '../../http/problem.js';
import { existing } from '../edits/lookup.js';
import { accept, invalidField } from '../refusals.js';
import type { TestReply } from './console-call.js';
import type { Route } from './route.js';

const progress = z.strictObject({ state: z.enum(['new', 'started', 'done']) });

const guide = progress.extend({
  gatewayUrl: z.string().nullable().describe('`--public-url`.'),
  port: z.int(),
  portalUrl: z.string().nullable().describe("The storefront's `url`."),
  portalPort: z.int().nullable(),
});
export type Guide = z.infer<typeof guide>;

const importRequest = z.strictObject({
  document: z.string().min(1).describe('The text of an OpenAPI 3 or Swagger 2 document, in JSON or YAML.'),
  upstream: httpUrl.optional().describe("The backend, in place of the document's server."),
});

const imported = z.object({ api, notes: z.array(z.string()).describe('What could not be carried over.') });
export type Imported = z.infer<typeof imported>;

const testRequest = z.strictObject({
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

const testReply = z.object({
  status: z.int(),
  headers: z.array(z.tuple([z.string(), z.string()])),
  body: z.string(),
  truncated: z.boolean(),
  milliseconds: z.int(),
}) satisfies z.ZodType<TestReply>;

async function importOpenApi({ document, upstream }: z.infer<typeof importRequest>): Promise<Imported> {
  const [{ importDocument }, { openApiImporter }] = await Promise.all([
    import('../../importers/import.js'),
    import('../../importers/openapi/document.js'),
  ]);
  try {
    const importer = openApiImporter({ upstream, responseSchemas: true });
    const { config, notes } = importDocument(parseSource(Buffer.from(document), 'file'), 'file', importer, {});
    return { api: config.apis?.[0] as Imported['api'], notes };
  } catch (error) {
    throw invalidField(['document'], messageOf(error));
  }
}

export const consoleRoutes: Route[] = [
  {
    method: 'get',
    path: '/guide',
    action: 'guide.get',
    summary: "Read how far the console's first run has come, and the addresses that customers use",
    role: 'viewer',
    replies: { 200: guide },
    async handle({ service, addresses: { gateway = null, port, portalPort = null } }) {
      const [row] = await service.database.query<{ value: string }>("SELECT value FROM settings WHERE name = 'guide'");
      const portalUrl = service.snapshot.catalog.storefront?.url ?? null;
      return { body: { state: row?.value ?? 'new', gatewayUrl: gateway, port, portalUrl, portalPort } };
    },
  },
  {
    method: 'put',
    path: '/guide',
    action: 'guide.set',
    summary: "Record how far the console's first run has come",
    role: 'modifier',
    quiet: true,
    body: progress,
    replies: { 200: progress },
    async handle({ service, body }) {
      const { state } = accept(progress, body);
      await service.database.query(
        "INSERT INTO settings (name, value) VALUES ('guide', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        [state],
      );
      return { body: { state } };
    },
  },
  {
    method: 'post',
    path: '/import/openapi',
    action: 'import.openapi',
    summary: 'Turn an OpenAPI document into an API, without storing it',
    role: 'modifier',
    quiet: true,
    body: importRequest,
    replies: { 200: imported },
    handle: async ({ body }) => ({ body: await importOpenApi(accept(importRequest, body)) }),
  },
  {
    method: 'post',
    path: '/test-call',
    action: 'test_call.send',
    summary: "Make a real call through this host's gateway, which is charged like any other",
    role: 'modifier',
    body: testRequest,
    replies: { 200: testReply },
    async handle({ service, call, body: given, addresses: { local, gateway } }) {
      const asked = accept(testRequest, given);
      const target = existing(service.snapshot, 'apis', asked.api);
      call.target = `apis/${target.id}`;
      const body = asked.body || undefined;
      const headers = ['host', authorityFor(target, new URL(gateway ?? local).host)];
      headers.push('authorization', `Bearer ${asked.token}`, ...(body ? ['content-type', 'application/json'] : []));
      const { callGateway } = await import('./console-call.js');
      return {
        body: await callGateway(local, { method: asked.method, path: escapeTarget(asked.path), headers, body }),
      };
    },
  },
];
