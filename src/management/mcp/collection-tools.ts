// A collection is an API, and a proxy is an endpoint.
import { z } from 'zod';
import { parseWith } from '../../config/parse.js';
import { type Api, api } from '../../config/schema/api.js';
import { httpUrl, id } from '../../config/schema/fields.js';
import { existing, listResources, shown } from '../edits/lookup.js';
import { deleteResource, type Fields, patching, saveResource } from '../edits/resource-edits.js';
import { checkCatalog } from '../edits/review.js';
import { describeFault } from '../refusals.js';
import { unmasked } from '../secrets/secrets.js';
import { withFilesRead } from '../secrets/variables.js';
import type { ManagementService } from '../service.js';
import { findProxy, proxyView } from './proxy-tools.js';
import {
  clearable,
  describedElsewhere,
  freeId,
  type ManagementTool,
  pagingArguments,
  tool,
  withFields,
} from './tool.js';

const collectionId = id.describe('The id of the collection.');

const fields = api
  .omit({ id: true, endpoints: true })
  .extend({ targetEndpoint: httpUrl.optional().describe("The backend's URL: another name for `upstream`.") });

function apiFields({ targetEndpoint, ...given }: Fields, current?: Api): Fields {
  if (!targetEndpoint) return given;
  const upstream = given.upstream ?? current?.upstream;
  return {
    ...given,
    upstream: typeof upstream === 'object' ? { ...upstream, url: targetEndpoint, urls: undefined } : targetEndpoint,
  };
}

function collectionSummary({ endpoints, ...rest }: Api) {
  const { status = 'published', upstream } = rest;
  const targetEndpoint = typeof upstream === 'object' ? upstream.url : upstream;
  return { ...rest, status, active: status === 'published', targetEndpoint, proxyCount: endpoints?.length ?? 0 };
}

const collectionView = (stored: Api) => ({
  ...collectionSummary(stored),
  proxies: stored.endpoints?.map((endpoint) => proxyView(stored.id, endpoint)) ?? [],
});

/** What is wrong with `value` in the place of `stored`. */
function findingsFor({ snapshot, servedFile, environment, checks }: ManagementService, stored: Api, value: unknown) {
  const parsed = parseWith(api, value);
  const after = parsed.value && unmasked('apis', parsed.value, stored, parsed.faults);
  if (parsed.faults.length) return { faults: parsed.faults, warnings: [] };
  const catalog = snapshot.catalogAfter([{ kind: 'apis', id: stored.id, before: stored, after }]);
  const { faults, warnings } = servedFile
    ? checkCatalog(withFilesRead(catalog, environment), [], { ...checks, exposed: environment.variables })
    : checkCatalog(catalog, [], checks);
  return { faults, warnings: warnings.filter(({ resource }) => resource === `apis/${stored.id}`) };
}

export const collectionTools: ManagementTool[] = [
  tool({
    name: 'list_collections',
    description: 'Lists the collections (APIs), ordered by id.',
    role: 'viewer',
    input: pagingArguments,
    run: ({ limit = Number.POSITIVE_INFINITY, ...query }, { service }) =>
      listResources(service.snapshot, 'apis', { ...query, limit }).items.map(collectionSummary),
  }),
  tool({
    name: 'get_collection',
    description: 'Reads one collection, with its proxies.',
    role: 'viewer',
    input: z.strictObject({ collectionId }),
    run: (args, { service }) => collectionView(shown(service.snapshot, 'apis', args.collectionId)),
  }),
  tool({
    name: 'create_collection',
    description: 'Creates a collection (an API) as a draft with no proxies. Publish it with toggle_collection_status.',
    role: 'modifier',
    input: fields.extend({ id: id.optional().describe('Default: made from the name.') }),
    async run({ id: chosen, ...given }, { service, call }) {
      const { resource } = await saveResource(service, call, 'apis', {
        mode: 'create',
        id: chosen ?? ((snapshot) => freeId(given.name ?? given.basePath, (taken) => !!snapshot.get('apis', taken))),
        fields: () => ({ ...apiFields(given), endpoints: [] }),
      });
      return collectionView(resource);
    },
  }),
  tool({
    name: 'update_collection',
    description: 'Replaces the given fields of a collection. Null removes a field.',
    role: 'modifier',
    input: clearable(fields).extend({ collectionId }),
    async run({ collectionId: target, ...given }, { service, call }) {
      const { resource } = await saveResource(service, call, 'apis', {
        mode: 'update',
        id: target,
        fields: (current) => withFields(current, apiFields(given, current)),
      });
      return collectionView(resource);
    },
  }),
  tool({
    name: 'toggle_collection_status',
    description:
      'Publishes a collection, or makes it a draft, which callers get 404 for. It is live when this returns.',
    role: 'modifier',
    input: z.strictObject({ collectionId, active: z.boolean().describe('True publishes it.') }),
    async run(args, { service, call }) {
      const write = patching<Api>(args.collectionId, { status: args.active ? 'published' : 'draft' });
      return collectionView((await saveResource(service, call, 'apis', write)).resource);
    },
  }),
  tool({
    name: 'delete_collection',
    description: 'Deletes a collection and its proxies, unless a product or client names it.',
    role: 'modifier',
    input: z.strictObject({ collectionId }),
    async run(args, { service, call }) {
      await deleteResource(service, call, 'apis', args.collectionId);
      return { deleted: args.collectionId };
    },
  }),
  tool({
    name: 'validate',
    description:
      'Checks a collection as it would be once published, and answers {status: "valid" or "invalid", errors, warnings}. ' +
      'With proxyId and workflow, checks that workflow in its place without saving it.',
    role: 'viewer',
    input: z
      .strictObject({
        collectionId: collectionId.optional(),
        proxyId: z.string().optional(),
        workflow: describedElsewhere('In the shape that update_proxy_workflow takes.'),
      })
      .refine((args) => args.collectionId ?? args.proxyId, { path: ['collectionId'], error: 'is missing' })
      .refine((args) => args.proxyId ?? args.workflow === undefined, { path: ['proxyId'], error: 'is missing' }),
    run({ collectionId: given, proxyId, workflow: unsaved }, { service }) {
      const { snapshot } = service;
      const proxy = proxyId === undefined ? undefined : findProxy(snapshot, { collectionId: given, proxyId });
      const stored = existing(snapshot, 'apis', proxy?.apiId ?? given ?? '');
      const endpoints = stored.endpoints?.map((endpoint) =>
        unsaved !== undefined && endpoint.id === proxy?.id ? { ...endpoint, workflow: unsaved } : endpoint,
      );
      const value = { ...stored, status: 'published', endpoints };
      const { faults, warnings } = findingsFor(service, stored, value);
      const errors = faults.map(describeFault);
      if (endpoints?.every(({ status }) => status === 'draft'))
        errors.push('it has no published proxy, so it would serve nothing');
      return {
        status: errors.length ? 'invalid' : 'valid',
        collectionId: stored.id,
        errors,
        warnings: warnings.map(describeFault),
      };
    },
  }),
];
