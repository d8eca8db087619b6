// Every route under /api/v1.

import { z } from 'zod';
import { ROLES } from '../access.js';
import { explainRequest } from '../playground.js';
import { trafficReport } from '../traffic.js';
import { callRoutes } from './call-routes.js';
import { consoleRoutes } from './console-routes.js';
import { historyRoutes } from './history-routes.js';
import { openApiDocument } from './openapi.js';
import { resourceRoutes } from './resource-routes.js';
import type { Route } from './route.js';
import { signInRoutes } from './sign-in-routes.js';
import { storefrontRoutes } from './storefront-routes.js';
import { usageRoutes } from './usage-routes.js';

const anyObject = z.record(z.string(), z.unknown());

export const ROUTES: Route[] = [
  ...signInRoutes,
  {
    method: 'get',
    path: '/me',
    action: 'me.get',
    summary: 'Say who is calling',
    role: 'viewer',
    replies: { 200: z.object({ actor: z.string(), role: z.enum(ROLES), servedFile: z.boolean(), revision: z.int() }) },
    handle: ({ call: { actor, role }, service: { servedFile, snapshot } }) => ({
      body: { actor, role, servedFile, revision: snapshot.revision },
    }),
  },
  {
    method: 'get',
    path: '/openapi.json',
    action: 'openapi.get',
    summary: 'Read this document',
    role: 'viewer',
    replies: { 200: anyObject },
    handle: () => ({ body: openApiDocument(ROUTES) }),
  },
  ...historyRoutes,
  ...resourceRoutes,
  ...usageRoutes,
  ...callRoutes,
  ...storefrontRoutes,
  ...consoleRoutes,
  {
    method: 'post',
    path: '/explain',
    action: 'explain.run',
    summary: 'Run a made-up call through the pipeline, with no network',
    role: 'viewer',
    quiet: true,
    body: explainRequest,
    replies: { 200: anyObject },
    handle: async ({ playground, body }) => ({ body: await playground.explain(body) }),
  },
  {
    method: 'get',
    path: '/traffic',
    action: 'traffic.get',
    summary: "Read this host's request counts and latency",
    role: 'viewer',
    replies: { 200: trafficReport },
    handle: async ({ traffic }) => ({ body: await traffic.report() }),
  },
  {
    method: 'post',
    path: '/mcp',
    action: 'mcp.request',
    summary: 'Send a message to the management MCP server',
    role: 'viewer',
    quiet: true,
    body: anyObject.describe('A JSON-RPC message.'),
    replies: { 200: anyObject, 202: null },
    handle: async (request) => (await import('../mcp/server.js')).answerManagementMcp(request),
  },
];
