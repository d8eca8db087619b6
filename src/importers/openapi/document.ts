// An OpenAPI 3 or Swagger 2 document as one API, with an endpoint for each operation.
import type { Api, Endpoint } from '../../config/schema/api.js';
import { forwardToken } from '../forward-token.js';
import { idFrom, uniqueIds } from '../ids.js';
import type { Importer } from '../import.js';
import { NO_BACKEND } from '../repair.js';
import { Field } from '../source.js';
import { requestSchema, responseSchema } from './bodies.js';
import type { Files } from './files.js';
import { importParameter, parameterFields } from './parameters.js';
import { absorb, type Route, routeOf, shapeOf } from './paths.js';
import { References } from './references.js';
import { Security, type TokenOptions } from './security.js';
import { listedServer, type Server, serverAt, swaggerServer } from './servers.js';

export interface OpenApiOptions extends TokenOptions {
  /** In place of the document's servers. With no path, it keeps theirs. */
  upstream?: string;
  responseSchemas: boolean;
  /** Default true. */
  requestChecks?: boolean;
  /** What the document refers to. */
  files?: Files;
}

interface Operation {
  method: string;
  /** As it stands under its path, and what that refers to. */
  written: Field;
  field: Field;
  pathItem: Field;
  parameters: Field[];
  route: Route;
  /** The operation's own `security`, or else the document's. */
  requirement: Field;
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];

export function openApiImporter(options: OpenApiOptions): Importer {
  return (document, notes) => {
    const root = Field.root(document, notes);
    const version = versionOf(root);
    const references = new References(root, version >= 3.1, options.files);
    const { operations, unreadable } = operationsOf(root, references);
    const within = (field: Field) => references.follow(field) ?? root.otherFile(field.key, undefined);
    const schemes = within(
      version < 3 ? root.get('securityDefinitions') : within(root.get('components')).get('securitySchemes'),
    );
    const requirements = operations.map(({ requirement }) => requirement);
    const security = new Security(schemes, requirements, references, options);
    if (security.auth === 'none') root.note('no operation asks for a credential, so the API is open (auth: none)');

    const server = version < 3 ? swaggerServer(root) : (listedServer(root.get('servers')) ?? serverAt(''));
    const upstream = upstreamOf(server, options);
    if (!upstream)
      root.note('the document does not say which host serves it, so the API is a draft; give --upstream URL');

    const nextId = uniqueIds();
    const endpoints = new Map<string, Endpoint>();
    for (const operation of operations) {
      const { field, requirement } = operation;
      const endpoint = {
        ...identityOf(operation, nextId, references),
        upstream: ownUpstream(operation, server, options),
        ...security.access(requirement, field),
        ...checksOf(operation, root, references, options),
        ...(hasStraySecurity(operation, root) && { status: 'draft' as const }),
      };
      const twin = endpoints.get(shapeOf(endpoint));
      if (twin) {
        absorb(twin, endpoint);
        field.note(
          `Weir cannot tell it from ${twin.id}, which ${twin.status ? 'is a draft' : 'serves both, unchecked'}`,
        );
      } else endpoints.set(shapeOf(endpoint), endpoint);
    }
    // Left out altogether, such a path could fall to a more open endpoint.
    const placeholders = unreadable.map(
      ({ path, methods }): Endpoint => ({ id: nextId(idFrom(path) || 'root'), status: 'draft', methods, path }),
    );

    const info = within(root.get('info'));
    const name = info.get('title').text();
    const api: Api = {
      id: idFrom(name ?? '').toLowerCase() || 'api',
      name,
      description: within(info.get('description')).text() || undefined,
      status: upstream ? undefined : 'draft',
      basePath: server.path || '/',
      upstream: upstream ?? NO_BACKEND + server.path,
      auth: security.auth,
      rewriteLinks: true,
      request: forwardToken(security.auth),
      endpoints: [...endpoints.values(), ...placeholders],
    };
    root.noteLeftovers(operations.map(({ field }) => field));
    return { api };
  };
}

function versionOf(root: Field): number {
  const field = root.get('swagger').exists ? root.get('swagger') : root.get('openapi');
  if (!field.exists) root.refuse('has no "openapi" or "swagger" field, so it is not an OpenAPI document');
  const version = Number.parseFloat(field.requiredText());
  return version >= 2 && version < 4 ? version : field.refuse('expected OpenAPI 3 or Swagger 2');
}

function operationsOf(root: Field, references: References) {
  const operations: Operation[] = [];
  const unreadable: Pick<Endpoint, 'path' | 'methods'>[] = [];
  for (const entry of references.follow(root.get('paths'))?.entries() ?? []) {
    if (!entry.key.startsWith('/')) continue;
    const pathItem = references.follow(entry, 'the path is a draft');
    if (!pathItem) {
      unreadable.push({ path: routeOf(entry).pattern });
      continue;
    }
    // Operations may stand beside a path's `$ref` as well as behind it.
    const members = [...new Set([entry, pathItem])].flatMap((owner) => owner.entries());
    for (const written of members.filter(({ key }) => METHODS.includes(key.toLowerCase()))) {
      const method = written.key.toUpperCase();
      const field = references.follow(written, 'the endpoint is a draft');
      const parameters = field ? parameterFields(pathItem, field, references) : [];
      const route = routeOf(entry, parameters);
      const requirement = (field?.get('security').exists ? field : root).get('security');
      if (field) operations.push({ method, written, field, pathItem, parameters, route, requirement });
      else unreadable.push({ path: route.pattern, methods: [method] });
    }
  }
  if (operations.length + unreadable.length === 0)
    root.get('paths').refuse('has no operations, so there is nothing to import');
  return { operations, unreadable };
}

/** A requirement that is misspelt, or stands on a path, means nothing to OpenAPI, but its author meant to protect. */
function hasStraySecurity({ written, field, pathItem }: Operation, root: Field): boolean {
  const understood = [root.get('security'), field.get('security')];
  const strays = [root, pathItem, written, field]
    .flatMap((owner) => owner.entries())
    .filter((entry) => /^(?!x-).*security\W*$/is.test(entry.key) && !understood.includes(entry));
  for (const stray of strays) stray.drop('not a requirement that OpenAPI defines, so what it covers is a draft');
  return strays.length > 0;
}

function upstreamOf(server: Server, options: OpenApiOptions): string | undefined {
  const given = options.upstream === undefined ? undefined : serverAt(options.upstream);
  const origin = given?.origin ?? server.origin;
  return origin && origin + (given?.path || server.path);
}

/** For an operation that has servers of its own. */
function ownUpstream({ field, pathItem }: Operation, shared: Server, options: OpenApiOptions): string | undefined {
  const inherited = listedServer(pathItem.get('servers'));
  const own = listedServer(field.get('servers')) ?? inherited;
  if (!own) return undefined;
  // --upstream stands for the document's host, not for every other.
  const isSameHost = own.origin === undefined || own.origin === shared.origin;
  if (!isSameHost && options.upstream !== undefined)
    field.note(
      `--upstream does not move it: it stays on its own server, ${own.origin}; edit its \`upstream\` to change that`,
    );
  const origin = isSameHost ? (serverAt(options.upstream ?? '').origin ?? shared.origin) : own.origin;
  return (origin ?? NO_BACKEND) + own.path;
}

function identityOf(
  { method, field, route }: Operation,
  nextId: (id: string) => string,
  references: References,
): Endpoint {
  const fallback = idFrom(`${method} ${route.pattern}`).toLowerCase();
  return {
    id: nextId(idFrom(field.get('operationId').text() ?? '') || fallback),
    name: field.get('summary').text() || undefined,
    description: references.follow(field.get('description'))?.text() || undefined,
    methods: [method],
    path: route.pattern,
  };
}

function checksOf(
  { field, parameters, route }: Operation,
  root: Field,
  references: References,
  options: OpenApiOptions,
) {
  const { requestChecks = true } = options;
  if (!requestChecks) for (const part of [...parameters, field.get('requestBody')]) part.take();
  return {
    parameters: requestChecks ? parameters.flatMap((each) => importParameter(each, route, references) ?? []) : [],
    requestSchema: requestChecks ? requestSchema(root, field, parameters, references) : undefined,
    responseSchema: options.responseSchemas ? responseSchema(root, field, references) : undefined,
  };
}
