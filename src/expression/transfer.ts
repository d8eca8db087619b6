// A scope on its way to a pool thread: only what is read, in a form that survives a structured clone.

import { type PackedBody, packBody, unpackBody } from '../body/packing.js';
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

type Packed<Message> = Omit<Message, 'body'> & { body: PackedBody | undefined };

export interface PackedScope extends Pick<Scope, 'params' | 'context' | 'env'> {
  request: Packed<RequestScope>;
  rendered: Packed<RequestScope> | undefined;
  response: Packed<ResponseScope> | undefined;
  event: Packed<EventScope> | undefined;
  nodes: unknown;
}

export function packScope(scope: Scope, reads: readonly Read[], transfer: ArrayBuffer[] = []): PackedScope {
  const { request, rendered, response } = scope;
  const bodies = bodyReads(reads);
  const isRead = (roots: string[], ...place: string[]) => roots.some((root) => touches(reads, root, ...place));
  const headersRead = (headers: HeaderList, roots: string[]) =>
    filterHeaders(
      headers,
      (name) => name === 'content-type' || isRead(roots, 'headers', name) || isRead(roots, 'headersAll', name),
    );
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
    body: withBody ? message.body && packBody(message.body, transfer) : undefined,
  });
  const { userId, username, planId, planType, endpointCredits, requestId } = scope.context;
  return {
    request: packRequest(request, ['request'], bodies.request),
    rendered: rendered && packRequest(rendered, RENDERED_ROOTS, bodies.rendered),
    response: response && {
      status: response.status,
      latency: response.latency,
      headers: headersRead(response.headers, ['response']),
      body: bodies.response ? response.body && packBody(response.body, transfer) : undefined,
      events: bodies.events ? response.events : undefined,
    },
    event: scope.event && { name: scope.event.name, body: packBody(scope.event.body, transfer) },
    params: scope.params,
    context: { userId, username, planId, planType, endpointCredits, requestId },
    env: packData(scope.env, select(reads, ['env']) ?? new Map(), transfer) as Scope['env'],
    nodes: scope.nodes && packData(scope.nodes, select(reads, ['nodes']) ?? new Map(), transfer),
  };
}

export function unpackScope(packed: PackedScope): Scope {
  const { request, rendered, response, event, nodes } = packed;
  const unpack = <Message extends { body: PackedBody | undefined }>(message: Message) => ({
    ...message,
    body: message.body === undefined ? undefined : unpackBody(message.body),
  });
  return {
    params: packed.params,
    context: packed.context,
    env: packed.env,
    request: unpack(request),
    rendered: rendered && unpack(rendered),
    response: response && unpack(response),
    event: event && { name: event.name, body: unpackBody(event.body as PackedBody) },
    nodes: nodes === undefined ? undefined : (unpackData(nodes) as Scope['nodes']),
  };
}

/** A wrapper travels as a Map, which JSON data can never imitate. */
function packData(value: NodeValue, selection: Selection, transfer: ArrayBuffer[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Parsed) return new Map([['body', packBody(value.body, transfer)]]);
  if (value instanceof HeaderView) return new Map([['headers', value.headers]]);
  if (value instanceof QueryView) return new Map([['query', value.query]]);
  if (Array.isArray(value)) return value.map((item) => packData(item, 'all', transfer));
  const members = selectedEntries(value as Record<string, NodeValue>, selection);
  return Object.fromEntries(members.map(([key, member, selected]) => [key, packData(member, selected, transfer)]));
}

function unpackData(value: unknown): NodeValue {
  if (typeof value !== 'object' || value === null) return value as NodeValue;
  if (value instanceof Map) {
    if (value.has('body')) return new Parsed(unpackBody(value.get('body')));
    return value.has('query') ? new QueryView(value.get('query')) : new HeaderView(value.get('headers'));
  }
  if (Array.isArray(value)) return value.map(unpackData);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, unpackData(member)]));
}
