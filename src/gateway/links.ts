// `rewriteLinks`: headers that point into the upstream are turned to point at the gateway.
import type { Api, Endpoint } from '../config/schema/api.js';
import { type HeaderList, headerValue } from '../http/headers.js';
import { escapeTarget } from '../http/path-pattern.js';
import { splitTarget } from '../http/query.js';
import type { Call } from './call.js';
import { isPublished } from './grants.js';
import { hostName } from './hosts.js';
import { Search } from './router.js';
import type { EndpointEntry } from './table.js';
import { PLACEHOLDER, splitUrl, targetUrls } from './target.js';

/** One way from the upstream's URLs back to the API's paths. */
interface Way {
  /** Host and port, as `URL.host` has them. */
  host: string;
  /** The path after the API's base path, or undefined if this way does not lead to `path`. */
  back(path: string): string | undefined;
}

const AUTHORITY = /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;
const PREFIX = /^(\/[\w.~%-]+)+$/;

const trimmed = (path: string) => path.replace(/\/+$/, '');
const literal = (text: string) => escapeTarget(text).replace(/[^\w/]/g, '\\$&');

/** What follows `prefix`, if it ends on a segment boundary of `path`. */
const after = (prefix: string, path: string): string | undefined =>
  path === prefix || path.startsWith(`${prefix}/`) ? path.slice(prefix.length) : undefined;

/** Undoes an endpoint's `targetPath` or `targetUrl`, where that keeps every parameter. */
function reverse(prefix: string, target: string, { path }: Endpoint): Way['back'] {
  const placeholders = [...target.matchAll(PLACEHOLDER)];
  const names = placeholders.map(([, name]) => name);
  if ([...path.matchAll(PLACEHOLDER)].some(([, name]) => !names.includes(name))) return () => undefined;
  const group = (name: string) => (path.includes(`{${name}*}`) ? '(.*)' : '([^/]+)');
  const parts = target.split(PLACEHOLDER).map((part, i) => (i % 2 ? group(part) : literal(part)));
  const pattern = new RegExp(`^${literal(prefix)}${parts.join('')}$`);
  return (upstreamPath) => {
    const values = pattern.exec(upstreamPath);
    const piece = (part: string, i: number) => (i % 2 ? values?.[names.indexOf(part) + 1] : escapeTarget(part));
    return values ? path.split(PLACEHOLDER).map(piece).join('') : undefined;
  };
}

function waysOf(api: Api, endpoint: Endpoint | undefined): Way[] {
  const target = endpoint?.targetUrl === undefined ? endpoint?.targetPath : splitUrl(endpoint.targetUrl)[1];
  return targetUrls(api, endpoint).map((url) => {
    const prefix = trimmed(splitUrl(url)[1]);
    const back =
      endpoint && target !== undefined
        ? reverse(prefix, splitTarget(target)[0], endpoint)
        : (path: string) => after(prefix, path);
    return { host: new URL(url).host, back };
  });
}

const known = new WeakMap<Api, Way[]>();

/** Endpoints with a target of their own come first, since the API's upstream takes in any path below it. */
function waysInto(api: Api): Way[] {
  let ways = known.get(api);
  if (!ways) {
    const endpoints = api.endpoints?.filter(isPublished) ?? [];
    const moved = endpoints.filter(({ targetPath, targetUrl }) => (targetPath ?? targetUrl) !== undefined);
    const elsewhere = endpoints.filter((endpoint) => endpoint.upstream && !moved.includes(endpoint));
    ways = [...moved, undefined, ...elsewhere].flatMap((endpoint) => waysOf(api, endpoint));
    known.set(api, ways);
  }
  return ways;
}

/** What callers write before an endpoint's path: the base path, after what a trusted proxy has stripped. */
export function publicPrefix({ origin, headers, route }: Call): string {
  const outer = trimmed((origin.trusted && headerValue(headers, 'x-forwarded-prefix')) || '');
  return (PREFIX.test(outer) ? outer : '') + escapeTarget(trimmed(route.api.basePath));
}

class Links {
  private readonly prefix: string;
  private readonly upstream: URL;

  constructor(
    private readonly call: Call,
    base: string,
  ) {
    this.prefix = publicPrefix(call);
    this.upstream = new URL(base);
  }

  url(value: string): string {
    const [, scheme, authority, path = '', rest = ''] = /^(?:(https?:)?\/\/([^/?#]*))?([^?#]*)(.*)$/i.exec(value) ?? [];
    // A relative reference resolves against the gateway's URL as it is.
    if (authority === undefined && !path.startsWith('/')) return value;
    const host = authority === undefined ? this.upstream.host : this.backendHost(scheme, authority);
    const namesUpstream = authority !== undefined && authority.toLowerCase() !== this.call.authority?.toLowerCase();
    const moved = this.path(host, path || '/', namesUpstream);
    if (moved === undefined) return value;
    const { call } = this;
    const absolute = authority !== undefined && AUTHORITY.test(call.authority ?? '');
    // Two slashes would name another host.
    return (absolute ? `${call.scheme}://${call.authority}${moved}` : moved.replace(/^\/[/\\]+/, '/')) + rest;
  }

  link(value: string): string {
    return value.replace(/"(?:[^"\\]|\\.)*"|<([^<>]*)>/g, (whole, url?: string) =>
      url === undefined ? whole : `<${this.url(url)}>`,
    );
  }

  cookie(value: string): string {
    return value.replace(/(;\s*(path|domain)\s*=\s*)([^;]*)/gi, (whole, start: string, name: string, text: string) => {
      if (name.toLowerCase() === 'domain') return this.keepsDomain(text.trim()) ? whole : '';
      // Browsers drop a __Host- cookie whose path is not "/".
      if (!text.startsWith('/') || /^\s*__Host-/i.test(value)) return whole;
      const path = text.trim();
      const spansApi = after(trimmed(path), trimmed(this.upstream.pathname)) !== undefined;
      return start + (spansApi ? this.prefix || '/' : (this.path(this.upstream.host, path) ?? text));
    });
  }

  /** Without its Domain, a cookie belongs to the host that the caller used. */
  private keepsDomain(domain: string): boolean {
    const covers = (authority: string | undefined) =>
      `.${hostName(authority)}`.endsWith(`.${domain.replace(/^\./, '').toLowerCase()}`);
    return covers(this.call.authority) || !(covers(this.upstream.host) || covers(this.sentHost));
  }

  private get sentHost(): string | undefined {
    return headerValue(this.call.outbound.headers, 'host');
  }

  /** A backend may call itself by the Host or the X-Forwarded-Host that it was sent. */
  private backendHost(scheme: string | undefined, authority: string): string {
    const url = `${scheme ?? this.upstream.protocol}//${authority}`;
    const host = URL.canParse(url) ? new URL(url).host : '';
    const isAlias = (name: string | undefined) => [host, authority.toLowerCase()].includes(name?.toLowerCase() ?? '/');
    return isAlias(this.sentHost) || isAlias(this.call.authority) ? this.upstream.host : host;
  }

  private path(host: string, path: string, namesUpstream = false): string | undefined {
    const { prefix } = this;
    const moved = this.back(host, path);
    const asWritten = prefix && host === this.upstream.host ? after(prefix, path) : undefined;
    if (asWritten !== undefined && (moved === undefined || this.heedsPrefix(asWritten, moved, namesUpstream)))
      return path;
    return moved === undefined ? undefined : prefix + moved || '/';
  }

  private back(host: string, path: string): string | undefined {
    for (const way of waysInto(this.call.route.api)) {
      const rest = way.host === host ? way.back(path) : undefined;
      if (rest !== undefined) return rest;
    }
    return undefined;
  }

  /**
   * A link that starts with the prefix comes from a backend that heeds X-Forwarded-Prefix, or that has a path of that name.
   * `asWritten` and `moved` are what follows the base path in either case.
   */
  private heedsPrefix(asWritten: string, moved: string, namesUpstream: boolean): boolean {
    const { prefix, call, upstream } = this;
    const isServed = this.serves(asWritten);
    if (isServed !== this.serves(moved)) return isServed;
    // A backend that gives its own host is not writing the caller's URLs.
    if (namesUpstream) return false;
    return after(prefix, trimmed(upstream.pathname) + call.outbound.path) === undefined;
  }

  /** By any method. */
  private serves(path: string): boolean {
    const search = new Search<EndpointEntry>(path, '');
    const open = this.call.api && search.find(this.call.api.endpoints);
    return [open ?? [], search.passed ?? []].flat().some(({ endpoint }) => isPublished(endpoint));
  }
}

const REWRITERS = new Map<string | undefined, 'url' | 'link' | 'cookie'>([
  ['location', 'url'],
  ['content-location', 'url'],
  ['link', 'link'],
  ['set-cookie', 'cookie'],
]);

export function rewriteLinks(call: Call, headers: HeaderList): void {
  const base = call.relay?.base ?? targetUrls(call.route.api, call.route.endpoint)[0];
  let links: Links | undefined;
  for (let i = 0; base && i < headers.length; i += 2) {
    const kind = REWRITERS.get(headers[i]);
    if (!kind) continue;
    links ??= new Links(call, base);
    headers[i + 1] = links[kind](headers[i + 1] as string);
  }
}
