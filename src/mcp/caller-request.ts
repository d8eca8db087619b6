// A tool's arguments as an HTTP request. They are read as exact JSON, so a 64-bit id arrives as it was sent.
import { didYouMean } from '../config/fault.js';
import type { Api } from '../config/schema/api.js';
import { authorityFor } from '../gateway/hosts.js';
import { filterHeaders, type HeaderList, HOP_BY_HOP, headerBytes, headerValue, setHeader } from '../http/headers.js';
import { escapeTarget, parsePattern } from '../http/path-pattern.js';
import { messageOf, Problem } from '../http/problem.js';
import { percentEncode } from '../http/query.js';
import { entriesOf, getKey, isArray, isObject, type Json, type JsonObject, keysOf } from '../json/value.js';
import { stringifyJson } from '../json/write.js';
import { argumentsOf, type EndpointTool, OWN_ARGUMENTS } from './caller-tools.js';

/** Headers that describe the MCP message, not the call it asks for. */
const OF_THE_MESSAGE = /^(content-|mcp-|accept$|accept-encoding$|if-|range$|last-event-id$)/;

const CREDENTIALS = ['authorization', 'x-api-key'];

const refuse = (detail: string) => new Problem('invalid_request', detail);
const textOf = (value: Json) => (typeof value === 'string' ? value : stringifyJson(value));
const textsOf = (value: Json | undefined) =>
  value == null ? [] : isArray(value) ? value.map(textOf) : [textOf(value)];

function headerOf(name: string, text: string): HeaderList {
  try {
    return [name.toLowerCase(), headerBytes(text)];
  } catch (error) {
    throw refuse(`${name}: ${messageOf(error)}`);
  }
}

/** The caller's own headers, which prove to the pipeline who it is, made to reach this API. */
function headersFor(api: Api, received: HeaderList): HeaderList {
  // An open API would pass the token on to its backend.
  const dropped = (name: string) =>
    HOP_BY_HOP.has(name) || OF_THE_MESSAGE.test(name) || (api.auth === 'none' && CREDENTIALS.includes(name));
  const headers = filterHeaders(received, (name) => !dropped(name));
  for (const name of api.hosts ? ['host', 'x-forwarded-host'] : []) {
    const sent = headerValue(headers, name);
    if (sent !== undefined || name === 'host') setHeader(headers, name, authorityFor(api, sent ?? ''));
  }
  return headers;
}

export function requestFor({ api, endpoint, methods }: EndpointTool, args: JsonObject, received: HeaderList) {
  const segments = parsePattern(endpoint.path);
  const parameters = argumentsOf(endpoint, segments);
  const known = [...parameters.keys(), ...OWN_ARGUMENTS];
  const aliases = Array.from(parameters.values(), ({ alias }) => alias);
  const unknown = keysOf(args).find((key) => !known.includes(key) && !aliases.includes(key));
  if (unknown !== undefined) throw refuse(`unknown argument "${unknown}"${didYouMean(unknown, known)}`);

  const method = textOf(getKey(args, 'method') ?? methods[0] ?? null).toUpperCase();
  if (!methods.includes(method)) throw refuse(`method: expected ${methods.join(' or ')}`);

  const headers = headersFor(api, received);
  const others = getKey(args, 'query') ?? null;
  if (others !== null && !isObject(others)) throw refuse('query: expected an object');
  const query: [string, Json | undefined][] = [];
  const inPath = new Map<string, string>();
  for (const [key, { name, alias, in: place, required }] of parameters) {
    const value = getKey(args, key) ?? getKey(args, alias);
    const text = textsOf(value).join(',');
    if (place === 'query') query.push([name, value]);
    else if (place === 'path' && required && !text) throw refuse(`${key}: is missing`);
    else if (place === 'path') inPath.set(name, text);
    else if (value != null && headerValue(headers, name.toLowerCase()) === undefined)
      headers.push(...headerOf(name, text));
  }

  const written = endpoint.path.slice(1).split('/');
  const parts = segments.map((segment, i) => {
    if ('literal' in segment) return escapeTarget(written[i] ?? '');
    if ('param' in segment) return percentEncode(inPath.get(segment.param) ?? '');
    return (inPath.get(segment.rest) ?? '').replace(/^\//, '').split('/').map(percentEncode).join('/');
  });
  const path = `${escapeTarget(api.basePath.replace(/\/$/, ''))}/${parts.join('/')}`;
  if (/^\/_weir(\/|$)/.test(path)) throw refuse("/_weir/ is the gateway's own, and no part of this API");
  const pairs = [...query, ...(others ? entriesOf(others) : [])].flatMap(([name, value]) =>
    textsOf(value).map((text) => `${percentEncode(name)}=${percentEncode(text)}`),
  );

  const given = getKey(args, 'body');
  // With no schema to say otherwise, a string is the body itself.
  const text = given === undefined ? undefined : endpoint.requestSchema ? stringifyJson(given) : textOf(given);
  if (text !== undefined && headerValue(headers, 'content-type') === undefined) {
    const json = endpoint.requestSchema || typeof given !== 'string' || /^\s*[{[]/.test(text);
    headers.push('content-type', json ? 'application/json' : 'text/plain; charset=utf-8');
  }
  return {
    method,
    target: pairs.length ? `${path}?${pairs.join('&')}` : path,
    headers,
    body: text === undefined ? undefined : Buffer.from(text),
  };
}
