// Credentials that are the same on every call.
import { filterHeaders, headerBytes } from '../../http/headers.js';
import { joinQuery, pairName, percentEncode, splitQuery } from '../../http/query.js';
import type { Upstream, UpstreamRequest } from '../network.js';

export type Signer = (request: UpstreamRequest) => UpstreamRequest;

export const basicAuthorization = (username: string, password: string): string =>
  `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;

/** Sets a header in place of any the caller sent. Throws if `text` cannot be a header's value. */
export function headerSigner(header: string, text: string): Signer {
  const name = header.toLowerCase();
  const value = headerBytes(text);
  const isOther = (other: string) => other !== name;
  return (request) => {
    const headers = filterHeaders(request.headers, isOther);
    headers.push(name, value);
    return { ...request, headers };
  };
}

/** Sets a query parameter in place of any the caller sent. */
export function querySigner(name: string, text: string): Signer {
  const pair = `${percentEncode(name)}=${percentEncode(text)}`;
  const isOther = (other: string) => pairName(other) !== name;
  return (request) => ({ ...request, query: joinQuery([...splitQuery(request.query).filter(isOther), pair]) });
}

export function signed(upstream: Upstream, sign: Signer): Upstream {
  return {
    send: (request, handler) => upstream.send(sign(request), handler),
    upgrade: (request) => upstream.upgrade(sign(request)),
  };
}
