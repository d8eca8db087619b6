// A scope on its way to a pool thread: only what is read, in a form that survives a structured clone.

import { Body } from '../body/body.js';
import { filterHeaders, type HeaderList } from '../http/headers.js';
import { type Read, touches } from './expression.js';
import {
  type EventScope,
  HeaderView,
  type NodeValue,
  Parsed,
  QueryView,
  type RequestScope,
  type ResponseScope,
  type Scope,
} from './scope.js';
import { type Selection, select, selectedEntries } from './selection.js';
import { bodyReads, RENDERED_ROOTS } from './variables.js';

type Packed<Message> = Omit<Message, 'body'> & { body: string | undefined };

export interface PackedScope extends Pick<Scope, 'params' | 'context' | 'env'> {
  request: Packed<RequestScope>;
  rendered: Packed<RequestScope> | undefined;
  response: Packed<ResponseScope> | undefined;
  event: Packed<EventScope> | undefined;
  nodes: unknown;
}

export function packScope(scope: Scope, reads: readonly Read[]): PackedScope {
  const { request, rendered, response } = scope;
  const bodies = bodyReads(reads);
  const isRead = (roots: string[], ...place: string[]) => roots.some((root) => touches(reads, root, ...place));
  const headersRead = (headers: HeaderList, roots: string[]) =>
    filterHeaders(headers, (name) => isRead(roots, 'headers', name) || isRead(roots, 'headersAll', name));
  const packRequest = (message: RequestScope, roots: string[], withBody: boolean): Packed<RequestScope> => ({
    method: message.method,
    scheme: message.scheme,
    host: message.host,
    port: message.port,
    path: message.path,
    rawPath: message.rawPath,
    query: message.query,
    ip: message.ip,
    country: message.country,
    headers: headersRead(message.headers, roots),
    auth: isRead(roots, 'auth') ? message.auth : null,
    certificate: isRead(roots, 'certificate') ? message.certificate : null,
    body: withBody ? message.body?.text : undefined,
  });
  const { userId, username, planId, planType, endpointCredits, requestId } = scope.context;
  return {
    request: packRequest(request, ['request'], bodies.request),
    rendered: rendered && packRequest(rendered, RENDERED_ROOTS, bodies.rendered),
    response: response && {
      status: response.status,
      latency: response.latency,
      headers: headersRead(response.headers, ['response']),
      body: bodies.response ? response.body?.text : undefined,
      events: bodies.events ? response.events : undefined,
    },
    event: scope.event && { name: scope.event.name, body: scope.event.body.text },
    params: scope.params,
    context: { userId, username, planId, planType, endpointCredits, requestId },
    env: packData(scope.env, select(reads, ['env']) ?? new Map()) as Scope['env'],
    nodes: scope.nodes && packData(scope.nodes, select(reads, ['nodes']) ?? new Map()),
  };
}

export function unpackScope(packed: PackedScope): Scope {
  const { request, rendered, response, event, nodes } = packed;
  const unpack = <Message extends { body: string | undefined }>(message: Message) => ({
    ...message,
    body: message.body === undefined ? undefined : new Body(message.body),
  });
  return {
    ...packed,
    request: unpack(request),
    rendered: rendered && unpack(rendered),
    response: response && unpack(response),
    event: event && { name: event.name, body: new Body(event.body ?? '') },
    nodes: nodes === undefined ? undefined : (unpackData(nodes) as Scope['nodes']),
  };
}

/** A wrapper travels as a Map, which JSON data can never imitate. */
function packData(value: NodeValue, selection: Selection): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Parsed) return new Map([['text', value.body.text]]);
  if (value instanceof HeaderView) return new Map([['headers', value.headers]]);
  if (value instanceof QueryView) return new Map([['query', value.query]]);
  if (Array.isArray(value)) return value.map((item) => packData(item, 'all'));
  const members = selectedEntries(value as Record<string, NodeValue>, selection);
  return Object.fromEntries(members.map(([key, member, selected]) => [key, packData(member, selected)]));
}

function unpackData(value: unknown): NodeValue {
  if (typeof value !== 'object' || value === null) return value as NodeValue;
  if (value instanceof Map) {
    if (value.has('text')) return new Parsed(new Body(value.get('text')));
    return value.has('query') ? new QueryView(value.get('query')) : new HeaderView(value.get('headers'));
  }
  if (Array.isArray(value)) return value.map(unpackData);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, unpackData(member)]));
}
