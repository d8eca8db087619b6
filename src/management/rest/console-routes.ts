// What the console's first run needs beyond the resources.
import type { z } from 'zod';
import { parseSource } from '../../config/load.js';
import { authorityFor } from '../../gateway/hosts.js';
import { escapeTarget } from '../../http/path-pattern.js';
import { messageOf } from '../../http/problem.js';
import { existing } from '../edits/lookup.js';
import { accept, invalidField } from '../refusals.js';
import { guide, type Imported, imported, importRequest, progress, testReply, testRequest } from './console-shapes.js';
import type { Route } from './route.js';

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
