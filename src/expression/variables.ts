// The one table of what expressions can read. reader.ts turns a place in it into a value of one language.

import { Body } from '../body/body.js';
import { didYouMean } from '../config/fault.js';
import type { HeaderList } from '../http/headers.js';
import { withQuery } from '../http/query.js';
import { type Read, touches } from './expression.js';
import { type BodyFormat, FORM, xmlOf } from './parsed-bodies.js';
import { type NodeValue, Parsed, type RequestScope, type ResponseScope, type Scope } from './scope.js';

type Getter<T> = (scope: Scope) => T;

export type Variable =
  | { kind: 'group'; members: ReadonlyMap<string, Variable>; present: Getter<boolean> }
  | { kind: 'scalar'; get: Getter<string | number | null> }
  | { kind: 'data'; get: Getter<NodeValue | undefined> }
  | { kind: 'text'; get: Getter<Body | undefined> }
  | { kind: 'json'; get: Getter<Body | undefined> }
  | { kind: 'parsed'; get: Getter<RequestScope | ResponseScope>; format: BodyFormat }
  | { kind: 'headers'; get: Getter<HeaderList>; lists: boolean }
  | { kind: 'query'; get: Getter<string | undefined>; lists: boolean };

const scalar = (get: Getter<string | number | null>): Variable => ({ kind: 'scalar', get });
const data = (get: Getter<NodeValue | undefined>): Variable => ({ kind: 'data', get });

function group(members: Record<string, Variable>, present: Getter<boolean> = () => true): Variable {
  return { kind: 'group', members: new Map(Object.entries(members)), present };
}

function messageMembers(message: Getter<RequestScope | ResponseScope>): Record<string, Variable> {
  return {
    headers: { kind: 'headers', get: (scope) => message(scope).headers, lists: false },
    headersAll: { kind: 'headers', get: (scope) => message(scope).headers, lists: true },
    body: { kind: 'text', get: (scope) => message(scope).body },
    json: { kind: 'json', get: (scope) => message(scope).body },
  };
}

function urlOf({ scheme, host, port, rawPath, query }: RequestScope): string {
  const name = host.includes(':') && !host.startsWith('[') ? `[${host}]` : host;
  const usual = port === (scheme === 'https' ? 443 : 80);
  return `${scheme}://${name}${usual ? '' : `:${port}`}${withQuery(rawPath, query)}`;
}

function requestMembers(request: Getter<RequestScope>): Record<string, Variable> {
  const ip = scalar((scope) => request(scope).ip);
  return {
    method: scalar((scope) => request(scope).method),
    scheme: scalar((scope) => request(scope).scheme),
    host: scalar((scope) => request(scope).host),
    port: scalar((scope) => request(scope).port),
    path: scalar((scope) => request(scope).path),
    url: scalar((scope) => urlOf(request(scope))),
    ip,
    remote_addr: ip,
    country: scalar((scope) => request(scope).country),
    query: { kind: 'query', get: (scope) => request(scope).query, lists: false },
    queryAll: { kind: 'query', get: (scope) => request(scope).query, lists: true },
    raw: group({
      path: scalar((scope) => request(scope).rawPath),
      query: scalar((scope) => request(scope).query ?? ''),
    }),
    ...messageMembers(request),
    form: { kind: 'parsed', get: request, format: FORM },
    xml: { kind: 'parsed', get: request, format: xmlOf('request') },
    auth: data((scope) => (request(scope).auth ?? null) as NodeValue),
    certificate: scalar((scope) => request(scope).certificate),
  };
}

const parsedEvents = new WeakMap<string[], Parsed[]>();

function eventsOf({ events = [] }: ResponseScope): Parsed[] {
  let parsed = parsedEvents.get(events);
  if (parsed?.length !== events.length) {
    parsed = events.map((text) => new Parsed(new Body(text)));
    parsedEvents.set(events, parsed);
  }
  return parsed;
}

// A member's getter is called only when its group is present.
const response = (scope: Scope) => scope.response as ResponseScope;
const status = scalar((scope) => response(scope).status);
const rendered = group(
  requestMembers((scope) => scope.rendered as RequestScope),
  (scope) => scope.rendered !== undefined,
);

const ROOTS: Record<string, Variable> = {
  path: group({ params: data((scope) => scope.params) }),
  request: group(requestMembers((scope) => scope.request)),
  request_transformed: rendered,
  renderedRequest: rendered,
  response: group(
    {
      statusCode: status,
      status,
      ...messageMembers(response),
      xml: { kind: 'parsed', get: response, format: xmlOf('response') },
      latency: scalar((scope) => response(scope).latency),
      events: data((scope) => eventsOf(response(scope))),
    },
    (scope) => scope.response !== undefined,
  ),
  event: group(
    {
      data: { kind: 'text', get: (scope) => scope.event?.body },
      json: { kind: 'json', get: (scope) => scope.event?.body },
      name: scalar((scope) => scope.event?.name ?? null),
    },
    (scope) => scope.event !== undefined,
  ),
  context: group({
    userId: scalar((scope) => scope.context.userId),
    username: scalar((scope) => scope.context.username),
    planId: scalar((scope) => scope.context.planId),
    planType: scalar((scope) => scope.context.planType),
    endpointCredits: scalar((scope) => scope.context.endpointCredits),
    requestId: scalar((scope) => scope.context.requestId),
  }),
  env: data((scope) => scope.env),
};

/** The names that JavaScript and templates know outside a workflow. jq has all but `env` as members of `.`. */
export const ROOT_NAMES: readonly string[] = Object.keys(ROOTS);

export const VARIABLES = group({ ...ROOTS, nodes: data((scope) => scope.nodes) });

/** Why a read can never find anything, if that is so. */
export function unknownVariable(read: Read): string | undefined {
  let variable = VARIABLES;
  for (const [depth, name] of read.entries()) {
    const place = read.slice(0, depth + 1).join('.');
    if (variable.kind === 'headers' && name !== name.toLowerCase()) {
      return `${place} is never set: header names are in lower case (did you mean "${name.toLowerCase()}"?)`;
    }
    if (variable.kind !== 'group') return undefined;
    const member = variable.members.get(name);
    if (!member) return `unknown variable ${place}${didYouMean(name, depth ? variable.members.keys() : ROOT_NAMES)}`;
    variable = member;
  }
  return undefined;
}

export const RENDERED_ROOTS = ['renderedRequest', 'request_transformed'];

const BODY_MEMBERS = ['body', 'json', 'form', 'xml'];

/** Which bodies must be in the scope. */
export function bodyReads(reads: readonly Read[]) {
  const readsBody = (root: string) => BODY_MEMBERS.some((member) => touches(reads, root, member));
  return {
    request: readsBody('request'),
    rendered: RENDERED_ROOTS.some(readsBody),
    response: readsBody('response'),
    events: touches(reads, 'response', 'events'),
  };
}

/** The body that one of the roots holds. */
export function bodyAt(scope: Scope, root: string): Body | undefined {
  return RENDERED_ROOTS.includes(root) ? scope.rendered?.body : scope[root as 'request' | 'response' | 'event']?.body;
}
