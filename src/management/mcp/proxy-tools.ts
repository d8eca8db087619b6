import { z } from 'zod';
import { type Endpoint, endpoint } from '../../config/schema/api.js';
import { id } from '../../config/schema/fields.js';
import { workflow } from '../../config/schema/workflow.js';
import { Problem } from '../../http/problem.js';
import { endpointOf, shown } from '../edits/lookup.js';
import { deleteEndpoint, type Fields, saveEndpoint } from '../edits/resource-edits.js';
import { invalidField, notFound } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import {
  clearable,
  describedElsewhere,
  freeId,
  type ManagementTool,
  type ToolContext,
  tool,
  withFields,
} from './tool.js';

const address = z.strictObject({
  proxyId: z.string().describe('The id of the proxy.'),
  collectionId: id.optional().describe('Needed only when several collections have a proxy with that id.'),
});
type Address = z.infer<typeof address>;

const fields = endpoint.omit({ id: true }).extend({
  method: z.string().optional().describe('One HTTP method, in place of `methods`.'),
  workflow: describedElsewhere('In the shape that update_proxy_workflow takes.'),
});

function endpointFields({ method, ...given }: Fields): Fields {
  if (typeof method !== 'string') return given;
  if (given.methods) throw invalidField(['method'], 'give "method" or "methods", not both');
  return { ...given, methods: [method.toUpperCase()] };
}

export const proxyView = (collectionId: string, stored: Endpoint) => ({
  ...stored,
  collectionId,
  status: stored.status ?? 'published',
  method: stored.methods?.length === 1 ? stored.methods[0] : undefined,
});

const ownersOf = (snapshot: Snapshot, proxyId: string) =>
  snapshot.all('apis').flatMap((api) => (api.endpoints?.some((candidate) => candidate.id === proxyId) ? api.id : []));

export function findProxy(snapshot: Snapshot, { proxyId, collectionId }: Address): { apiId: string; id: string } {
  const [apiId, ...others] = collectionId ? [collectionId] : ownersOf(snapshot, proxyId);
  if (!apiId) throw notFound('proxy', proxyId);
  if (others.length) {
    throw new Problem(
      'invalid_request',
      `"${apiId}" and "${others[0]}" both have a proxy "${proxyId}"; give collectionId`,
    );
  }
  return { apiId, id: endpointOf(shown(snapshot, 'apis', apiId), proxyId).id };
}

function readProxy(snapshot: Snapshot, at: Address) {
  const { apiId } = findProxy(snapshot, at);
  return proxyView(apiId, endpointOf(shown(snapshot, 'apis', apiId), at.proxyId));
}

async function updateProxy({ service, call }: ToolContext, at: Address, edit: (current?: Endpoint) => Fields) {
  const { apiId } = findProxy(service.snapshot, at);
  const { resource } = await saveEndpoint(service, call, apiId, { mode: 'update', id: at.proxyId, fields: edit });
  return proxyView(apiId, resource);
}

const workflowView = ({ id: proxyId, collectionId, workflow: graph }: ReturnType<typeof proxyView>) => ({
  proxyId,
  collectionId,
  workflow: graph ?? null,
});

export const proxyTools: ManagementTool[] = [
  tool({
    name: 'list_proxies',
    description: 'Lists the proxies (endpoints) of one collection, or of all.',
    role: 'viewer',
    input: z.strictObject({ collectionId: id.optional() }),
    run: ({ collectionId }, { service: { snapshot } }) =>
      (collectionId ? [collectionId] : snapshot.sortedIds('apis')).flatMap(
        (apiId) => shown(snapshot, 'apis', apiId).endpoints?.map((stored) => proxyView(apiId, stored)) ?? [],
      ),
  }),
  tool({
    name: 'get_proxy',
    description: 'Reads one proxy.',
    role: 'viewer',
    input: address,
    run: (at, { service }) => readProxy(service.snapshot, at),
  }),
  tool({
    name: 'create_proxy',
    description:
      'Adds a proxy (an endpoint) to a collection. It is live once its collection is, unless its status is draft.',
    role: 'modifier',
    input: fields.extend({ collectionId: id, id: id.optional().describe('Default: made from the name.') }),
    async run({ collectionId, id: chosen, ...given }, { service, call }) {
      const { resource } = await saveEndpoint(service, call, collectionId, {
        mode: 'create',
        // Unique among all collections, so that it alone finds the proxy.
        id: chosen ?? ((snapshot) => freeId(given.name ?? given.path, (taken) => ownersOf(snapshot, taken).length > 0)),
        fields: () => endpointFields(given),
      });
      return proxyView(collectionId, resource);
    },
  }),
  tool({
    name: 'update_proxy',
    description: 'Replaces the given fields of a proxy. Null removes a field.',
    role: 'modifier',
    input: clearable(fields).extend(address.shape),
    run: ({ proxyId, collectionId, ...given }, context) =>
      updateProxy(context, { proxyId, collectionId }, (current) => withFields(current, endpointFields(given))),
  }),
  tool({
    name: 'delete_proxy',
    description: 'Deletes a proxy, unless a product names it.',
    role: 'modifier',
    input: address,
    async run(at, { service, call }) {
      await deleteEndpoint(service, call, findProxy(service.snapshot, at).apiId, at.proxyId);
      return { deleted: at.proxyId };
    },
  }),
  tool({
    name: 'get_proxy_workflow',
    description: "Reads a proxy's workflow, which is null when the proxy simply forwards.",
    role: 'viewer',
    input: address,
    run: (at, { service }) => workflowView(readProxy(service.snapshot, at)),
  }),
  tool({
    name: 'update_proxy_workflow',
    description: "Replaces a proxy's workflow. Null removes it, and the proxy forwards again.",
    role: 'modifier',
    input: address.extend({ workflow: workflow.nullable() }),
    run: async ({ workflow: graph, ...at }, context) =>
      workflowView(await updateProxy(context, at, (current) => ({ ...current, workflow: graph ?? undefined }))),
  }),
];
