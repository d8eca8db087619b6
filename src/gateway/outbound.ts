// The request on its way to the upstream: the gateway's own changes before the rules, and after them.
import { decodableOffer } from '../body/compression.js';
import { Content } from '../body/content.js';
import {
  filterHeaders,
  type HeaderList,
  HOP_BY_HOP,
  headerTokens,
  headerValues,
  removeHeader,
  setHeader,
} from '../http/headers.js';
import { extendQuery, filterQuery } from '../http/query.js';
import { type Draft, newDraft } from '../rules/draft.js';
import type { UpstreamRequest } from '../upstream/network.js';
import type { Call } from './call.js';
import { publicPrefix } from './links.js';

const NOT_FORWARDED = new Set([
  ...HOP_BY_HOP,
  'host',
  'x-forwarded-for',
  'x-forwarded-proto',
  'x-forwarded-host',
  'x-request-id',
]);

function forwardedHeaders(call: Call): HeaderList {
  const { headers: received, identity, origin, exchange, authority } = call;
  const headers: HeaderList = [];
  let namesHops = false;
  for (let i = 0; i < received.length; i += 2) {
    const name = received[i] as string;
    const value = received[i + 1] as string;
    if (name === 'connection') namesHops ||= value !== 'keep-alive';
    else if (!NOT_FORWARDED.has(name) && !identity.secretHeaders.includes(name)) headers.push(name, value);
  }
  // A body stays decodable whatever Connection says.
  const hops = namesHops
    ? headerTokens(received, 'connection').filter((name) => !name.startsWith('content-'))
    : undefined;
  const kept = hops ? filterHeaders(headers, (name) => !hops.includes(name)) : headers;
  const chain = origin.trusted
    ? [...headerValues(received, 'x-forwarded-for'), exchange.peerAddress].join(', ')
    : origin.ip;
  kept.push('x-forwarded-for', chain, 'x-forwarded-proto', call.scheme, 'x-request-id', call.id);
  if (authority !== undefined) kept.push('x-forwarded-host', authority);
  if (call.route.api.rewriteLinks) {
    const prefix = publicPrefix(call);
    removeHeader(kept, 'x-forwarded-prefix');
    if (prefix) kept.push('x-forwarded-prefix', prefix);
  }
  return kept;
}

/** The request as its first rule finds it. */
export function requestDraft(call: Call): Draft {
  const { route, values, exchange, contents } = call;
  const { secretParameters } = call.identity;
  const query = secretParameters.length
    ? filterQuery(call.query, (name) => !secretParameters.includes(name))
    : call.query;
  const { rewrite } = route;
  return newDraft(
    forwardedHeaders(call),
    rewrite ? rewrite.path(values) : call.path,
    rewrite?.query ? extendQuery(query, rewrite.query(values)) : query,
    contents.request?.size ?? exchange.bodyLength,
  );
}

/** The request once its rules have run. It takes the caller's body, so it is made once. */
export function upstreamRequest(call: Call): UpstreamRequest {
  const { requestEdit, contents, exchange } = call;
  const { draft, output } = requestEdit;
  const { plan } = call.binding;
  if (plan.wantsWholeResponse)
    draft.headers = filterHeaders(draft.headers, (name) => name !== 'range' && name !== 'if-range');
  if (plan.decodesResponse) setHeader(draft.headers, 'accept-encoding', decodableOffer(draft.headers));
  const replacement = typeof output === 'string' ? Buffer.from(output) : output;
  contents.rendered = replacement ? Content.ofBytes(replacement, draft.headers, 'request') : contents.request;
  const bytes = contents.rendered?.bytes;
  const body = bytes ? (bytes.length ? bytes : undefined) : draft.hasBody === false ? undefined : call.upload.stream();
  const { headers, path, query } = draft;
  return {
    method: exchange.method,
    path,
    query,
    headers,
    body,
    bodyLength: body ? (bytes?.length ?? exchange.bodyLength) : 0,
  };
}
