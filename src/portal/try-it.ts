// Makes a customer's trial call through the real gateway, so that it is checked, limited and charged like any other.
import type { Api } from '../config/schema/api.js';
import { type Catalog, grantedApis, isPublished } from '../gateway/grants.js';
import { authorityFor, hostName } from '../gateway/hosts.js';
import { baseSegments, matchBase, PathNode } from '../gateway/router.js';
import { type HeaderList, headerBytes, setHeader } from '../http/headers.js';
import { escapeTarget, hasDotSegment } from '../http/path-pattern.js';
import { Problem } from '../http/problem.js';
import { percentDecode } from '../http/query.js';
import { callGateway } from '../management/rest/console-call.js';
import type { Customer } from './sign-in.js';
import type { Trial } from './trial.js';

/** The API that the gateway would route `path` to under `authority`, if it is one of this client's. */
function apiAt(catalog: Catalog, granted: Api[], authority: string, path: string): Api {
  if (hasDotSegment(path)) throw new Problem('invalid_request', 'A path has no "." or ".." segment.');
  const bases = new PathNode<Api>();
  const serving = (catalog.apis ?? []).filter((api) => authorityFor(api, authority) === authority);
  // A published API goes before a draft with the same base path, and one that names its hosts before one that does not.
  const rank = (api: Api) =>
    4 * Number(isPublished(api)) + (api.hosts?.includes(hostName(authority)) ? 2 : Number(!!api.hosts));
  for (const api of serving.toSorted((a, b) => rank(b) - rank(a)))
    bases.descend(baseSegments(api.basePath)).entries.push(api);
  const api = matchBase(bases, path)?.entry;
  const reserved = percentDecode(path.split('/')[1] ?? '') === '_weir';
  if (!api || reserved || !granted.some(({ id }) => id === api.id))
    throw new Problem('route_not_found', 'None of your APIs has this path.');
  return api;
}

function headersFor({ auth = 'required' }: Api, { client, origin, token }: Customer, asked: Trial): HeaderList {
  const headers = asked.headers.flatMap(([name, value]) => [name.toLowerCase(), headerBytes(value)]);
  setHeader(headers, 'x-forwarded-for', origin.ip);
  // Any other API would pass the token on to its backend.
  if (auth !== 'required') return headers;
  const authorization = asked.token ? `Bearer ${asked.token}` : token?.authorization;
  if (!authorization) throw new Problem('invalid_request', 'Give one of your keys to make this call with.');
  setHeader(headers, 'authorization', authorization);
  setHeader(headers, 'x-client-id', client.id);
  if (token && !asked.token) setHeader(headers, 'x-profile-id', token.profile.id);
  return headers;
}

/** `gatewayUrl` is the gateway on this host. */
export function tryIt(gatewayUrl: string, catalog: Catalog, customer: Customer, asked: Trial, signal: AbortSignal) {
  const path = escapeTarget(asked.path);
  const granted = grantedApis(catalog, customer.client);
  const meant = granted.find(({ id }) => id === asked.api);
  const { host } = new URL(gatewayUrl);
  const authority = meant ? authorityFor(meant, host) : host;
  const api = apiAt(catalog, granted, authority, path.split('?')[0] ?? '');
  const headers = [...headersFor(api, customer, asked), 'host', authority];
  return callGateway(gatewayUrl, { method: asked.method, path, headers, body: asked.body || undefined, signal });
}
