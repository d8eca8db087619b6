// The management MCP server. Every call of a tool, whatever its outcome, leaves one audit entry under the tool's name.
import { randomUUID } from 'node:crypto';
import type { Tool } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { refuseForeignOrigin } from '../../mcp/origin.js';
import { answerMcp, problemResult, type Toolbox, textResult } from '../../mcp/transport.js';
import { type Call, holds } from '../access.js';
import { accept, asProblem } from '../refusals.js';
import type { Answer, RouteRequest } from '../rest/route.js';
import { MASK } from '../secrets/secrets.js';
import { callTools } from './call-tools.js';
import { collectionTools } from './collection-tools.js';
import { proxyTools } from './proxy-tools.js';
import { reportTools } from './report-tools.js';
import { resourceTools } from './resource-tools.js';
import { storefrontTools } from './storefront-tools.js';
import type { ManagementTool } from './tool.js';

const TOOLS: ManagementTool[] = [
  ...collectionTools,
  ...proxyTools,
  ...resourceTools,
  ...reportTools,
  ...callTools,
  ...storefrontTools,
];

const INSTRUCTIONS =
  'Manages a Weir API gateway. A collection is an API, and a proxy is one of its endpoints. To ship one: ' +
  'create_collection, create_proxy, validate, then toggle_collection_status. A client reaches an API through its ' +
  'product or its own list of apis. Try rules with explain, which sends and charges nothing.';

const definitions = new Map<ManagementTool, Tool>();

function definitionOf(tool: ManagementTool): Tool {
  const { name, description, role, input } = tool;
  const definition = definitions.get(tool) ?? {
    name,
    description,
    inputSchema: z.toJSONSchema(input, { io: 'input', unrepresentable: 'any' }) as Tool['inputSchema'],
    annotations: { readOnlyHint: role === 'viewer', destructiveHint: role !== 'viewer' && !name.startsWith('create_') },
  };
  definitions.set(tool, definition);
  return definition;
}

/** Secrets are only ever nested, so plain arguments are kept and the rest masked. The revision's diff has the detail. */
const forAudit = (args: object) =>
  Object.fromEntries(
    Object.entries(args).map(([name, value]) => [name, typeof value === 'object' && value ? MASK : value]),
  );

/** The resource that the arguments name, as a REST path. An edit replaces it with what it really wrote. */
function targetOf({ collectionId, proxyId, productId, clientId, policyId }: Record<string, unknown>): string {
  const parts = { apis: collectionId, endpoints: proxyId, products: productId, clients: clientId, policies: policyId };
  return Object.entries(parts)
    .flatMap(([kind, id]) => (typeof id === 'string' ? [kind, id] : []))
    .join('/');
}

function toolbox(request: RouteRequest<unknown>): Toolbox {
  const { service } = request;
  const { actor, role } = request.call;
  return {
    name: 'weir-management',
    instructions: INSTRUCTIONS,
    list: () => TOOLS.filter((tool) => holds(role, tool.role)).map(definitionOf),
    async call(name, given) {
      const call: Call = { actor, role, via: 'mcp', action: name, target: targetOf(given) };
      const tool = TOOLS.find((candidate) => candidate.name === name);
      if (!tool) {
        await service.audit.record(call, 'failed', { code: 'not_found', error: 'there is no such tool' });
        return undefined;
      }
      try {
        const value = await service.perform(call, tool.role, async () => {
          const args = accept(tool.input, given);
          call.arguments = forAudit(given);
          await service.refresh();
          return tool.run(args, { ...request, call });
        });
        return textResult(JSON.stringify(value));
      } catch (error) {
        return problemResult(asProblem(error), randomUUID());
      }
    },
  };
}

export function answerManagementMcp(request: RouteRequest<unknown>): Promise<Answer> {
  refuseForeignOrigin(request.header);
  return answerMcp(toolbox(request), request.body, request.header);
}
