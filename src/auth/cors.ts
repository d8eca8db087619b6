import type { Cors } from '../config/schema/auth.js';
import { type HeaderList, headerTokens, headerValue } from '../http/headers.js';

export interface CorsPolicy {
  /**
   * The headers of the 204 that answers an OPTIONS call, or undefined if the call is not a preflight.
   * `allowedMethods` are those the path serves; undefined means any.
   */
  preflight(headers: HeaderList, allowedMethods: readonly string[] | undefined): HeaderList | undefined;
  /** Puts this policy's headers on a reply, in place of any that the upstream sent. */
  decorate(requestHeaders: HeaderList, replyHeaders: HeaderList): void;
}

const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/(?:(?:\*\.)?[\w-]+(?:\.[\w-]+)*|\[[\da-f:.]+\])(?::\d{1,5})?$/;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const SUBDOMAINS = /^[\w-]+(?:\.[\w-]+)*$/;
const PREFLIGHT_VARY = 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers';

export const isHttpToken = (text: string): boolean => TOKEN.test(text);

/** A configured origin as a browser would write it, or undefined if it is not one. */
export function normalOrigin(written: string): string | undefined {
  if (written === '*' || written === 'null') return written;
  const origin = written
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
  return ORIGIN.test(origin) ? origin : undefined;
}

function originMatcher(written: readonly string[]): (origin: string) => boolean {
  const origins = written.flatMap((origin) => normalOrigin(origin) ?? []);
  const exact = new Set(origins.filter((origin) => !origin.includes('*')));
  const wildcards = origins.filter((origin) => origin.includes('*.')).map((origin) => origin.split('*'));
  return (origin) =>
    exact.has(origin) ||
    wildcards.some(
      ([scheme = '', parent = '']) =>
        origin.startsWith(scheme) &&
        origin.endsWith(parent) &&
        SUBDOMAINS.test(origin.slice(scheme.length, -parent.length)),
    );
}

/** A list, unless it stands for "any". Browsers take `*` literally on calls with credentials, so it is never sent. */
const unlessAny = (list: readonly string[] | undefined) => (list?.includes('*') ? undefined : list);

export function compileCors(cors: Cors): CorsPolicy {
  const anyOrigin = cors.origins.includes('*');
  const matches = originMatcher(cors.origins);
  const methods = unlessAny(cors.methods)?.map((method) => method.toUpperCase());
  const allowedHeaders = unlessAny(cors.headers);
  const credentials = cors.credentials ? ['access-control-allow-credentials', 'true'] : [];
  const exposed = cors.exposeHeaders?.length ? ['access-control-expose-headers', cors.exposeHeaders.join(', ')] : [];
  const maxAge = cors.maxAge === undefined ? [] : ['access-control-max-age', String(cors.maxAge)];

  function allowedOrigin(headers: HeaderList): string | undefined {
    if (anyOrigin) return '*';
    const origin = headerValue(headers, 'origin');
    return origin !== undefined && matches(origin) ? origin : undefined;
  }

  return {
    preflight(headers, allowedMethods) {
      const method = headerValue(headers, 'access-control-request-method');
      if (method === undefined || headerValue(headers, 'origin') === undefined) return undefined;
      const reply = ['vary', PREFLIGHT_VARY];
      const origin = allowedOrigin(headers);
      if (origin === undefined || !isHttpToken(method)) return reply;
      reply.push('access-control-allow-origin', origin, ...credentials, ...maxAge);
      reply.push('access-control-allow-methods', (methods ?? allowedMethods ?? [method]).join(', '));
      const names = allowedHeaders ?? headerTokens(headers, 'access-control-request-headers').filter(isHttpToken);
      if (names.length) reply.push('access-control-allow-headers', names.join(', '));
      return reply;
    },

    decorate(requestHeaders, replyHeaders) {
      for (let i = replyHeaders.length - 2; i >= 0; i -= 2)
        if (replyHeaders[i]?.startsWith('access-control-')) replyHeaders.splice(i, 2);
      const origin = allowedOrigin(requestHeaders);
      if (origin !== undefined) replyHeaders.push('access-control-allow-origin', origin, ...credentials, ...exposed);
      // Also with no Origin, or a cache would hand that reply to a page.
      if (!anyOrigin && !headerTokens(replyHeaders, 'vary').some((name) => name === 'origin' || name === '*'))
        replyHeaders.push('vary', 'Origin');
    },
  };
}
