// Changing one resource, or one endpoint.
import { z } from 'zod';
import type { FieldPath } from '../../config/fault.js';
import type { Api, Endpoint } from '../../config/schema/api.js';
import type { Client } from '../../config/schema/document.js';
import { duration } from '../../config/schema/fields.js';
import { Problem } from '../../http/problem.js';
import type { Call } from '../access.js';
import { invalidField, stillUsed } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import type { Result } from '../revisions/source.js';
import { masked, withNewTokens } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';
import { type Collection, isRecord, NOUNS, type Resource } from './kinds.js';
import { endpointOf, existing, expectRevision } from './lookup.js';
import { usersOf, usersOfEndpoint } from './references.js';

export const rotation = z.strictObject({
  overlap: duration
    .optional()
    .describe('For how long the old token goes on working, such as `24h`. Default: not at all.'),
});

export type Fields = Record<string, unknown>;

/** How a resource is to be written. */
export interface Write<T> {
  /** Whether it must be new, must exist, or may be either. */
  mode: 'create' | 'update' | 'put';
  /** A function chooses the id from what exists. */
  id: string | ((snapshot: Snapshot) => string);
  /** Its new fields, unchecked. */
  fields(current: T | undefined): Fields;
}

export interface Saved<T> {
  result: Result;
  /** As it may be shown, with any token that was made for it. */
  resource: T;
  created: boolean;
  /** The revision of the stored resource, for its ETag. */
  revision: number;
}

function fieldsOf(body: unknown): Fields {
  if (!isRecord(body)) throw invalidField([], 'expected a JSON object');
  return body;
}

/** RFC 7396. */
function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const merged = new Map(isRecord(target) ? Object.entries(target) : []);
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else if (value !== undefined) merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

export function creating<T>(body: unknown): Write<T> {
  const fields = fieldsOf(body);
  if (typeof fields.id !== 'string')
    throw invalidField(['id'], fields.id === undefined ? 'is missing' : 'expected text');
  return { mode: 'create', id: fields.id, fields: () => fields };
}

export const replacing = <T>(id: string, body: unknown): Write<T> => ({
  mode: 'put',
  id,
  fields: () => fieldsOf(body),
});

export const patching = <T>(id: string, patch: unknown): Write<T> => ({
  mode: 'update',
  id,
  fields: (current) => mergePatch(current, fieldsOf(patch)) as Fields,
});

function valueFor<T>(write: Write<T>, id: string, current: T | undefined, noun: string): Fields {
  if (write.mode === 'create' && current) throw new Problem('conflict', `the ${noun} "${id}" already exists`);
  const fields = write.fields(current);
  if ((fields.id ?? id) !== id) throw invalidField(['id'], `must be "${id}": an id cannot be changed`);
  return { ...fields, id };
}

const idOf = <T>({ id }: Write<T>, snapshot: Snapshot) => (typeof id === 'string' ? id : id(snapshot));

/** Replacing something without naming a status must not publish it, nor take it away from callers. */
const keepingStatus = (value: Fields, status: Api['status']) =>
  value.status === undefined && status ? { ...value, status } : value;

function showingTokens(client: Client, issued: ReadonlyMap<unknown, string>): Client {
  const profiles = client.profiles?.map((profile) =>
    issued.has(profile.id) ? { ...profile, auth: { type: 'token' as const, token: issued.get(profile.id) } } : profile,
  );
  return { ...client, profiles };
}

/** Writes the resource that `plan` names, and reads it back as that very revision left it. */
async function save<K extends Collection>(
  service: ManagementService,
  call: Call,
  kind: K,
  plan: (snapshot: Snapshot) => { id: string; value: Fields; locate?(path: FieldPath): FieldPath },
  known?: string,
) {
  let id = '';
  let earlier: { resource?: Resource<K>; revision?: number } = {};
  const result = await service.changeOne(call, kind, known, (snapshot) => {
    const edit = plan(snapshot);
    id = edit.id;
    earlier = { resource: snapshot.get(kind, id), revision: snapshot.revisionOf(kind, id) };
    return [{ kind, ...edit }];
  });
  const written = result.written.get(`${kind}/${id}`) as Resource<K> | undefined;
  const resource = masked(kind, (written ?? earlier.resource) as Resource<K>);
  return { result, resource, created: !earlier.resource, revision: (!written && earlier.revision) || result.revision };
}

export async function saveResource<K extends Collection>(
  service: ManagementService,
  call: Call,
  kind: K,
  write: Write<Resource<K>>,
): Promise<Saved<Resource<K>>> {
  const issued = new Map<unknown, string>();
  const saved = await save(
    service,
    call,
    kind,
    (snapshot) => {
      const id = idOf(write, snapshot);
      call.target = `${kind}/${id}`;
      const current = write.mode === 'update' ? existing(snapshot, kind, id) : snapshot.get(kind, id);
      expectRevision(call, snapshot.revisionOf(kind, id));
      const value = valueFor(write, id, current, NOUNS[kind]);
      if (kind === 'apis') return { id, value: keepingStatus(value, current ? (current as Api).status : 'draft') };
      return { id, value: kind === 'clients' ? withNewTokens(value, issued) : value };
    },
    typeof write.id === 'string' ? write.id : undefined,
  );
  return issued.size ? { ...saved, resource: showingTokens(saved.resource as Client, issued) as Resource<K> } : saved;
}

export async function saveEndpoint(
  service: ManagementService,
  call: Call,
  apiId: string,
  write: Write<Endpoint>,
): Promise<Saved<Endpoint>> {
  let id = '';
  let created = false;
  const saved = await save(service, call, 'apis', (snapshot) => {
    id = idOf(write, snapshot);
    call.target = `apis/${apiId}/endpoints/${id}`;
    const api = existing(snapshot, 'apis', apiId, call);
    const endpoints: unknown[] = [...(api.endpoints ?? [])];
    const current = write.mode === 'update' ? endpointOf(api, id) : api.endpoints?.find((other) => other.id === id);
    created = !current;
    const index = current ? endpoints.indexOf(current) : endpoints.length;
    endpoints[index] = keepingStatus(valueFor(write, id, current, 'endpoint'), current?.status);
    const locate = (path: FieldPath) => (path[0] === 'endpoints' && path[1] === index ? path.slice(2) : path);
    return { id: apiId, value: { ...api, endpoints }, locate };
  });
  return { ...saved, resource: endpointOf(saved.resource, id), created };
}

export function deleteResource(service: ManagementService, call: Call, kind: Collection, id: string): Promise<Result> {
  return service.changeOne(call, kind, id, (snapshot) => {
    existing(snapshot, kind, id, call);
    const users = usersOf(snapshot, kind, id);
    if (users.length) throw stillUsed(`the ${NOUNS[kind]} "${id}"`, users);
    return [{ kind, id, value: undefined }];
  });
}

export function deleteEndpoint(service: ManagementService, call: Call, apiId: string, id: string): Promise<Result> {
  return service.change(call, (snapshot) => {
    const api = existing(snapshot, 'apis', apiId, call);
    const endpoint = endpointOf(api, id);
    const users = usersOfEndpoint(snapshot, apiId, id);
    if (users.length) throw stillUsed(`the endpoint "${apiId}.${id}"`, users);
    // The list stays even when empty: an API without one forwards every path.
    return [
      { kind: 'apis', id: apiId, value: { ...api, endpoints: api.endpoints?.filter((other) => other !== endpoint) } },
    ];
  });
}
