// What expressions see. All but a Body's caches is plain data, so a scope can be sent to the pool.

import type { Body } from '../body/body.js';
import type { HeaderList } from '../http/headers.js';

export interface RequestScope {
  method: string;
  scheme: 'http' | 'https';
  /** With no port. */
  host: string;
  port: number;
  /** Raw. For the caller's request, what follows `basePath`. */
  path: string;
  /** Raw and whole. */
  rawPath: string;
  query: string | undefined;
  headers: HeaderList;
  ip: string;
  country: string | null;
  /** Claims or an authorizer's context, as plain JSON data. Shared between calls: never to be modified. */
  auth: unknown;
  /** The caller's certificate as base64 DER: `request.certificate`. */
  certificate: string | null;
  /** Undefined unless an expression reads it; a missing body then reads as ''. */
  body: Body | undefined;
}

export interface ResponseScope {
  status: number;
  headers: HeaderList;
  /** Seconds until the head arrived. */
  latency: number;
  body: Body | undefined;
  /** The raw `data` of each server-sent event. For metering only. */
  events: string[] | undefined;
}

export interface EventScope {
  body: Body;
  name: string | null;
}

export interface ContextScope {
  userId: string | null;
  username: string | null;
  planId: string | null;
  planType: string | null;
  endpointCredits: number | null;
  requestId: string;
}

export interface Scope {
  request: RequestScope;
  /** `path.params`, decoded. */
  params: Readonly<Record<string, string>>;
  context: ContextScope;
  env: Readonly<Record<string, string>>;
  /** `renderedRequest` and `request_transformed`. */
  rendered: RequestScope | undefined;
  response: ResponseScope | undefined;
  /** In a rule for events: the one being edited. */
  event?: EventScope | undefined;
  /** Takes the lines of `console.log`, for `explain`. */
  log?: ((line: string) => void) | undefined;
  /** In a workflow: each finished node's result, by id. They are roots in templates, and under `input` in JavaScript. */
  nodes: Readonly<Record<string, NodeValue>> | undefined;
}

/** Plain JSON data in which the wrappers below may stand anywhere; each language unwraps them its own way. */
export type NodeValue =
  | null
  | boolean
  | number
  | string
  | Parsed
  | HeaderView
  | QueryView
  | readonly NodeValue[]
  | { readonly [key: string]: NodeValue };

/** Reads as the body's JSON value, parsed on first use, or as its text if that is not JSON. */
export class Parsed {
  constructor(readonly body: Body) {}
}

/** Reads like `request.headers`. */
export class HeaderView {
  constructor(readonly headers: HeaderList) {}
}

/** Reads like `request.query`. */
export class QueryView {
  constructor(readonly query: string | undefined) {}
}
