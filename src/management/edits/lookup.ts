// Reading resources: one by its id, or a page of them.
import { z } from 'zod';
import type { Api, Endpoint } from '../../config/schema/api.js';
import { Problem } from '../../http/problem.js';
import type { Call } from '../access.js';
import { notFound } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { masked } from '../secrets/secrets.js';
import { type Collection, NOUNS, type Resource } from './kinds.js';

export const etagOf = (revision: number | undefined) => `"${revision}"`;

/** Throws if the caller named the version it expects, and that is not `revision`. */
export function expectRevision({ ifMatch }: Pick<Call, 'ifMatch'>, revision: number | undefined): void {
  if (ifMatch === undefined) return;
  // A proxy that compresses a reply makes its tag weak.
  const tags = ifMatch.split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  if (revision !== undefined && tags.some((tag) => ['*', etagOf(revision), String(revision)].includes(tag))) return;
  throw new Problem('precondition_failed', 'it has changed since you read it; read it again and redo your edit');
}

/** The resource, which must exist, in the version that `call` expects. */
export function existing<K extends Collection>(snapshot: Snapshot, kind: K, id: string, call?: Call): Resource<K> {
  const resource = snapshot.get(kind, id);
  if (!resource) throw notFound(NOUNS[kind], id);
  if (call) expectRevision(call, snapshot.revisionOf(kind, id));
  return resource;
}

export function endpointOf(api: Api, id: string): Endpoint {
  const endpoint = api.endpoints?.find((candidate) => candidate.id === id);
  if (!endpoint) throw notFound(`endpoint of "${api.id}" named`, id);
  return endpoint;
}

export const shown = <K extends Collection>(snapshot: Snapshot, kind: K, id: string): Resource<K> =>
  masked(kind, existing(snapshot, kind, id));

export const pageSize = z.coerce
  .number()
  .int()
  .min(1)
  .max(1000)
  .default(100)
  .describe('The most to give. Default 100.');

export const listing = z.strictObject({
  q: z.string().optional().describe('Only those with this text in their id, name, email or path.'),
  limit: pageSize,
  after: z.string().optional().describe('Start after this id.'),
});
export type Listing = z.infer<typeof listing>;

export interface Page<T> {
  items: T[];
  total: number;
  next: string | null;
}

function pageOf<T extends object>(
  sortedIds: readonly string[],
  get: (id: string) => T,
  { q, limit, after }: Listing,
): Page<T> {
  const text = q?.toLowerCase();
  const matches = (id: string) => {
    const { name, email, basePath, path } = get(id) as Record<string, string | undefined>;
    return [id, name, email, basePath, path].some((field) => field?.toLowerCase().includes(text ?? ''));
  };
  const ids = text ? sortedIds.filter(matches) : sortedIds;
  const start = after === undefined ? 0 : ids.findLastIndex((id) => id <= after) + 1;
  const page = ids.slice(start, start + limit);
  return { items: page.map(get), total: ids.length, next: start + limit < ids.length ? (page.at(-1) ?? null) : null };
}

export function listResources<K extends Collection>(snapshot: Snapshot, kind: K, query: Listing): Page<Resource<K>> {
  const page = pageOf(snapshot.sortedIds(kind), (id) => existing(snapshot, kind, id), query);
  return { ...page, items: page.items.map((resource) => masked(kind, resource)) };
}

/** Of the configuration's clients and those that signed up. */
export function listClients(configured: Snapshot, signedUp: Snapshot, query: Listing): Page<Resource<'clients'>> {
  const own = signedUp.sortedIds('clients');
  if (own.length === 0) return listResources(configured, 'clients', query);
  const ids = [...configured.sortedIds('clients').filter((id) => !signedUp.get('clients', id)), ...own].sort();
  const page = pageOf(ids, (id) => signedUp.get('clients', id) ?? existing(configured, 'clients', id), query);
  return { ...page, items: page.items.map((client) => masked('clients', client)) };
}

export function listEndpoints(snapshot: Snapshot, apiId: string, query: Listing): Page<Endpoint> {
  const endpoints = new Map(shown(snapshot, 'apis', apiId).endpoints?.map((endpoint) => [endpoint.id, endpoint]));
  return pageOf([...endpoints.keys()].sort(), (id) => endpoints.get(id) as Endpoint, query);
}
