// Where an endpoint's calls go: which upstream, and with what path.
import { milliseconds } from '../config/duration.js';
import { type Environment, reveal } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Api, Endpoint, UpstreamConfig } from '../config/schema/api.js';
import type { Credential, HttpCredential } from '../config/schema/credential.js';
import { headerText } from '../http/headers.js';
import { escapeTarget } from '../http/path-pattern.js';
import { percentDecode, percentEncode, splitTarget } from '../http/query.js';
import type { UpstreamSpec } from '../upstream/network.js';

const CONNECT_TIMEOUT = '5s';

export const PLACEHOLDER = /\{([\w.-]+)\*?\}/g;

export const expanded = (upstream: Api['upstream']): UpstreamConfig =>
  typeof upstream === 'string' ? { url: upstream } : (upstream ?? {});

export function splitUrl(url: string): [origin: string, target: string] {
  const [origin = ''] = /^[a-z]+:\/\/[^/?#]*/i.exec(url) ?? [];
  return [origin, url.slice(origin.length)];
}

export function targetUrls(api: Api, endpoint: Endpoint | undefined): string[] {
  if (endpoint?.targetUrl !== undefined) return [splitUrl(endpoint.targetUrl)[0]];
  const lists = [endpoint?.upstream, api.upstream].map(expanded).map(({ url, urls }) => (url ? [url] : urls));
  return lists.find((urls) => urls) ?? [];
}

export function upstreamSpec(
  api: Api,
  endpoint: Endpoint | undefined,
  context: { credentials: ReadonlyMap<string, Credential>; environment: Environment; limits: Limits },
): UpstreamSpec {
  const { timeout, connectTimeout, credential, ca, insecure, proxy, maxConnectionAge } = {
    ...expanded(api.upstream),
    ...expanded(endpoint?.upstream),
  };
  const { credentials, environment, limits } = context;
  return {
    urls: targetUrls(api, endpoint),
    timeoutMs: timeout ? milliseconds(timeout) : limits.upstreamMs,
    connectTimeoutMs: milliseconds(connectTimeout ?? CONNECT_TIMEOUT),
    credential: credential === undefined ? undefined : (credentials.get(credential) as HttpCredential),
    ca: ca && reveal(ca, environment),
    insecure,
    proxy,
    maxConnectionAgeMs: maxConnectionAge === undefined ? undefined : milliseconds(maxConnectionAge),
    environment,
  };
}

type Fill = (values: readonly (string | undefined)[]) => string;

function filler(pattern: string, names: readonly string[], write: (raw: string) => string): Fill {
  // Static text stands at the even places, and parameter names between.
  const parts = pattern.split(PLACEHOLDER).map((part, i) => (i % 2 ? names.indexOf(part) : escapeTarget(part)));
  return (values) => {
    let text = '';
    for (const part of parts) {
      const value = typeof part === 'string' ? part : values[part];
      if (value === undefined) text = text.replace(/\/$/, '');
      else text += typeof part === 'string' ? value : write(value);
    }
    return text;
  };
}

export interface Rewrite {
  path: Fill;
  query: Fill | undefined;
}

/** `targetPath` or the path of `targetUrl`, if there is one. `names` are the parameters of the endpoint's own path. */
export function compileRewrite(endpoint: Endpoint | undefined, names: readonly string[]): Rewrite | undefined {
  const target = endpoint?.targetUrl === undefined ? endpoint?.targetPath : splitUrl(endpoint.targetUrl)[1];
  if (target === undefined) return undefined;
  const [path, query] = splitTarget(target);
  return {
    path: filler(path, names, (raw) => raw),
    // A segment may hold "&", "=" and "+", which mean something else in a query.
    query: query ? filler(query, names, (raw) => percentEncode(percentDecode(headerText(raw)))) : undefined,
  };
}
