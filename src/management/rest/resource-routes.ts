import { z } from 'zod';
import { type Endpoint, endpoint } from '../../config/schema/api.js';
import type { Role } from '../access.js';
import { COLLECTIONS, type Collection, NOUNS, type Resource, SCHEMAS } from '../edits/kinds.js';
import { endpointOf, etagOf, type Listing, listEndpoints, listing, type Page, shown } from '../edits/lookup.js';
import {
  creating,
  deleteEndpoint,
  deleteResource,
  patching,
  replacing,
  rotation,
  type Saved,
  saveEndpoint,
  saveResource,
  type Write,
} from '../edits/resource-edits.js';
import { accept } from '../refusals.js';
import { type Result, readOnly } from '../revisions/source.js';
import { type Answer, type Route, type RouteRequest, resultBody, route } from './route.js';

type Request = RouteRequest<unknown>;

/** A list of things with ids, and how to reach them. */
interface Shelf<T> {
  name: string;
  noun: string;
  path: string;
  schema: z.ZodType;
  roles: { read: Role; write: Role };
  list(request: Request, query: Listing): Page<T>;
  get(request: Request): { resource: T; revision: number | undefined };
  save(request: Request, write: Write<T>): Promise<Saved<T>>;
  remove(request: Request): Promise<Result>;
}

const shelfOf = <K extends Collection>(kind: K): Shelf<Resource<K>> => ({
  name: kind,
  noun: NOUNS[kind],
  path: `/${kind}`,
  schema: SCHEMAS[kind],
  roles: kind === 'credentials' ? { read: 'admin', write: 'admin' } : { read: 'viewer', write: 'modifier' },
  list: ({ service }, query) => service.list(kind, query),
  get({ service, param }) {
    const holder = service.holderOf(kind, param('id'));
    return { resource: shown(holder, kind, param('id')), revision: holder.revisionOf(kind, param('id')) };
  },
  save: ({ service, call }, write) => saveResource(service, call, kind, write),
  remove: ({ service, call, param }) => deleteResource(service, call, kind, param('id')),
});

const endpoints: Shelf<Endpoint> = {
  name: 'endpoints',
  noun: 'endpoint',
  path: '/apis/{api}/endpoints',
  schema: endpoint,
  roles: { read: 'viewer', write: 'modifier' },
  list: ({ service, param }, query) => listEndpoints(service.snapshot, param('api'), query),
  get: ({ service: { snapshot }, param }) => ({
    resource: endpointOf(shown(snapshot, 'apis', param('api')), param('id')),
    revision: snapshot.revisionOf('apis', param('api')),
  }),
  save: ({ service, call, param }, write) => saveEndpoint(service, call, param('api'), write),
  remove: ({ service, call, param }) => deleteEndpoint(service, call, param('api'), param('id')),
};

async function answerSave<T>(shelf: Shelf<T>, request: Request, write: Write<T>): Promise<Answer> {
  const { result, resource, created, revision } = await shelf.save(request, write);
  if (request.call.dryRun) return { body: resultBody(result) };
  // The body is the resource, which must stay fit to be sent back.
  const warning =
    result.effects.find(({ kind }) => kind === 'account')?.message ??
    result.warnings.find(({ path }) => path.at(-1) === 'currency')?.message;
  const headers = {
    etag: etagOf(revision),
    ...(created && { location: `/api/v1/${request.call.target}` }),
    ...(warning && { 'weir-warning': warning }),
  };
  return { status: created ? 201 : 200, headers, body: resource };
}

function readingRoutes<T>(shelf: Shelf<T>): Route[] {
  const { name, noun, path, schema } = shelf;
  const reading = { method: 'get', role: shelf.roles.read } as const;
  return [
    route({
      ...reading,
      path,
      action: `${name}.list`,
      summary: `List ${name}, ordered by id`,
      query: listing,
      replies: { 200: z.object({ [name]: z.array(schema), total: z.int(), next: z.string().nullable() }) },
      handle(request) {
        const { items, ...paging } = shelf.list(request, request.query);
        return { body: { [name]: items, ...paging } };
      },
    }),
    {
      ...reading,
      path: `${path}/{id}`,
      action: `${name}.get`,
      summary: `Read one ${noun}`,
      replies: { 200: schema },
      handle(request) {
        const { resource, revision } = shelf.get(request);
        return { headers: { etag: etagOf(revision) }, body: resource };
      },
    },
  ];
}

function editingRoutes<T>(shelf: Shelf<T>): Route[] {
  const { name, noun, path, schema } = shelf;
  const editing = { path: `${path}/{id}`, role: shelf.roles.write, edits: true };
  return [
    {
      ...editing,
      method: 'post',
      path,
      action: `${name}.create`,
      summary: `Create one ${noun}`,
      body: schema,
      replies: { 201: schema },
      handle: (request) => answerSave(shelf, request, creating(request.body)),
    },
    {
      ...editing,
      method: 'put',
      action: `${name}.replace`,
      summary: `Replace or create one ${noun}`,
      body: schema,
      replies: { 200: schema, 201: schema },
      handle: (request) => answerSave(shelf, request, replacing(request.param('id'), request.body)),
    },
    {
      ...editing,
      method: 'patch',
      action: `${name}.update`,
      summary: `Change fields of one ${noun}`,
      body: z.record(z.string(), z.unknown()).describe('A JSON merge patch: null removes a field.'),
      replies: { 200: schema },
      handle: (request) => answerSave(shelf, request, patching(request.param('id'), request.body)),
    },
    {
      ...editing,
      method: 'delete',
      action: `${name}.delete`,
      summary: `Delete one ${noun}, unless it is referenced`,
      replies: { 204: null },
      async handle(request) {
        const result = await shelf.remove(request);
        return request.call.dryRun ? { body: resultBody(result) } : { status: 204 };
      },
    },
  ];
}

function statusRoutes<T>(shelf: Shelf<T>): Route[] {
  return Object.entries({ publish: 'published', unpublish: 'draft' }).map(([verb, status]) => ({
    method: 'post',
    path: `${shelf.path}/{id}/${verb}`,
    action: `${shelf.name}.${verb}`,
    summary: `Set the status of one ${shelf.noun} to ${status}`,
    role: shelf.roles.write,
    edits: true,
    replies: { 200: shelf.schema },
    handle: (request) => answerSave(shelf, request, patching(request.param('id'), { status })),
  }));
}

const rotateToken: Route = {
  method: 'post',
  path: '/clients/{id}/profiles/{profile}/token',
  action: 'clients.rotate_token',
  summary: 'Give a profile a new token, which is shown once',
  role: 'modifier',
  body: rotation.optional(),
  replies: { 200: z.object({ token: z.string() }) },
  async handle({ service, call, param, body }) {
    if (service.servedFile && !service.accounts.isSignedUp(param('id'))) throw readOnly();
    const { overlap } = accept(rotation, body ?? {});
    return { body: { token: await service.rotateToken(call, param('id'), param('profile'), overlap) } };
  },
};

const routesOf = <T>(shelf: Shelf<T>) => [...readingRoutes(shelf), ...editingRoutes(shelf)];

export const resourceRoutes: Route[] = [
  ...COLLECTIONS.flatMap((kind) => routesOf(shelfOf(kind))),
  ...routesOf(endpoints),
  ...statusRoutes(shelfOf('apis')),
  ...statusRoutes(endpoints),
  rotateToken,
];
