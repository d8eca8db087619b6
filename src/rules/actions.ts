// What each action does to headers and to a query.
import { filterHeaders, type HeaderList, headerValue, removeHeader } from '../http/headers.js';
import { extendQuery, filterQuery, joinQuery, pairName, percentEncode, splitQuery } from '../http/query.js';
import type { Step } from './step.js';

/** Headers that `allow` keeps unasked: they describe the body, carry a handshake, or are the gateway's own. */
const ALWAYS_ALLOWED =
  /^(content-(type|encoding|range)|host|x-forwarded-(for|proto|host)|x-request-id|sec-websocket-(key|version|protocol))$/;

export function editHeaders(headers: HeaderList, step: Step, values: readonly string[]): HeaderList {
  const { action, name, names, to } = step;
  if (action === 'allow') return filterHeaders(headers, (each) => names.has(each) || ALWAYS_ALLOWED.test(each));
  if (action === 'remove') {
    for (const each of names) removeHeader(headers, each);
  } else if (action === 'rename') {
    if (name === to || headerValue(headers, name) === undefined) return headers;
    removeHeader(headers, to);
    for (let i = 0; i < headers.length; i += 2) if (headers[i] === name) headers[i] = to;
  } else {
    if (action === 'replace') removeHeader(headers, name);
    for (const value of values) headers.push(name, value);
  }
  return headers;
}

export const hasParameter = (query: string | undefined, name: string): boolean =>
  splitQuery(query).some((pair) => pairName(pair) === name);

export function editQuery(query: string | undefined, step: Step, values: readonly string[]): string | undefined {
  const { action, name, names, to } = step;
  if (action === 'allow') return filterQuery(query, (each) => names.has(each));
  if (action === 'remove') return filterQuery(query, (each) => !names.has(each));
  if (action !== 'rename' && !(action === 'replace' && hasParameter(query, name))) {
    return values.reduce((sum, value) => extendQuery(sum, `${step.wireName}=${value}`), query);
  }
  const pairs = splitQuery(query);
  if (action === 'rename') {
    if (name === to || !hasParameter(query, name)) return query;
    const renamed = (pair: string) => (pairName(pair) === name ? pair.replace(/^[^=]*/, percentEncode(to)) : pair);
    return joinQuery(pairs.filter((pair) => pairName(pair) !== to).map(renamed));
  }
  const added = values.map((value) => `${step.wireName}=${value}`);
  // A replaced parameter keeps its place.
  const first = pairs.findIndex((pair) => pairName(pair) === name);
  const rest = pairs.slice(first + 1).filter((pair) => pairName(pair) !== name);
  return joinQuery(pairs.slice(0, first).concat(added, rest));
}
