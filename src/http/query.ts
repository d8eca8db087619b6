// A query is edited as its raw `name=value` pairs, so that pairs no rule names keep the caller's bytes.
import { unescape as decodeLeniently } from 'node:querystring';

/** Percent-decodes, leaving malformed escapes as they are. */
export const percentDecode = (raw: string): string => (raw.includes('%') ? decodeLeniently(raw) : raw);

/** Percent-encodes everything but RFC 3986's unreserved characters. */
export function percentEncode(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

const decode = (raw: string) => percentDecode(raw.includes('+') ? raw.replaceAll('+', ' ') : raw);

export const splitQuery = (query: string | undefined): string[] => (query ? query.split('&') : []);

export const joinQuery = (pairs: string[]): string | undefined => (pairs.length ? pairs.join('&') : undefined);

export function pairName(pair: string): string {
  const at = pair.indexOf('=');
  return decode(at < 0 ? pair : pair.slice(0, at));
}

export function pairValue(pair: string): string {
  const at = pair.indexOf('=');
  return at < 0 ? '' : decode(pair.slice(at + 1));
}

export function queryValues(query: string | undefined, name: string): string[] {
  return splitQuery(query)
    .filter((pair) => pair !== '' && pairName(pair) === name)
    .map(pairValue);
}

export const withQuery = (path: string, query: string | undefined): string =>
  query === undefined ? path : `${path}?${query}`;

/** Splits a request target at its first `?`. */
export function splitTarget(target: string): [path: string, query: string | undefined] {
  const at = target.indexOf('?');
  return at < 0 ? [target, undefined] : [target.slice(0, at), target.slice(at + 1)];
}

/** The query with only the parameters whose name passes `keep`. */
export function filterQuery(query: string | undefined, keep: (name: string) => boolean): string | undefined {
  let kept: string | undefined;
  // Scanned in place: `split` and `join` would cost more than the rest of a typical edit.
  for (let at = 0; query && at <= query.length; ) {
    const found = query.indexOf('&', at);
    const end = found < 0 ? query.length : found;
    const pair = query.slice(at, end);
    if (keep(pairName(pair))) kept = kept === undefined ? pair : `${kept}&${pair}`;
    at = end + 1;
  }
  return query ? kept : query;
}

/** Adds parameters after those of `query`. */
export const extendQuery = (query: string | undefined, more: string | undefined): string | undefined =>
  query && more ? `${query}&${more}` : more || query;
