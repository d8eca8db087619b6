// The headers and body of a message that a node sends, to a backend or back to the caller.

import type { Body } from '../body/body.js';
import { declaredCharset } from '../body/charset.js';
import { decodeBody, encodeBody } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import { filterHeaders, type HeaderList, HOP_BY_HOP, headerBytes, headerValue } from '../http/headers.js';
import { percentEncode } from '../http/query.js';
import { escapedField, escapeMarkup, isRecord, jsonBodyField, pairsField } from './fields.js';
import { callsHttp } from './references.js';
import type { Site } from './site.js';
import type { Field, Outcome, Task } from './step.js';

/** Gives a body's bytes, and adds its type to `headers` unless they name one. */
export type BodyField = (task: Task, headers: HeaderList) => Buffer | undefined;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const WHOLE = /^\{\{\s*([\w-]+)\.([\w.]+)\s*\}\}$/;
const JSON_TYPE = 'application/json';
const TEXT_TYPE = 'text/plain; charset=utf-8';

/** Weir frames what a node sends, and always sends it uncompressed. */
const isFraming = (name: string) => HOP_BY_HOP.has(name) || name === 'content-encoding';
/** Copied from another message, these would describe that one. */
const OF_THE_SOURCE = new Set([
  'host',
  'accept-encoding',
  'date',
  'etag',
  'digest',
  'content-digest',
  'repr-digest',
  'content-md5',
]);

/** The earlier node whose whole body, headers or output a template names, so that nothing has to be evaluated. */
function sourceOf(site: Site, value: unknown, part: 'body' | 'headers'): number | undefined {
  const [, id = '', place] = (typeof value === 'string' && WHOLE.exec(value)) || [];
  const vertex = site.references.earlier(id);
  if (!vertex) return undefined;
  const { node } = vertex;
  const trigger = node.type === 'http_trigger';
  const whole = trigger ? part : callsHttp(node) ? `response.${part}` : part === 'body' && 'output';
  if (place !== whole || !site.references.fieldsOf(vertex).includes(place?.split('.')[0] ?? '')) return undefined;
  if (part === 'body') site.draft.passed.add(vertex);
  return vertex.index;
}

export function headersField(site: Site, value: unknown): Field<HeaderList> {
  const copied = (name: string) => !isFraming(name) && !OF_THE_SOURCE.has(name);
  const source = sourceOf(site, value, 'headers');
  if (source !== undefined) return (task) => filterHeaders(task.outcomes[source]?.message?.headers ?? [], copied);

  const named = isRecord(value);
  for (const [name, text] of named ? Object.entries(value) : []) {
    if (isFraming(name.toLowerCase())) site.fault(['headers', name], `the gateway writes ${name} itself`);
    if (typeof text !== 'string' || !text.includes('{{')) {
      if (/[\r\n\0]/.test(String(text))) site.fault(['headers', name], 'a header value cannot hold CR, LF or NUL');
    } else if (name.toLowerCase() === 'host') site.fault(['headers', name], 'Host cannot be a template');
  }
  const pairs = pairsField(site, ['headers'], value);
  return (task) => {
    const headers: HeaderList = [];
    for (const [written, text] of pairs(task)) {
      const name = written.toLowerCase();
      if (!TOKEN.test(written)) throw new Error('"headers" gave a name that is not a valid header name');
      if (named || copied(name)) headers.push(name, headerBytes(text));
    }
    return headers;
  };
}

function textBytes(text: string | Body, type: string, headers: HeaderList): Buffer {
  if (headerValue(headers, 'content-type') === undefined) {
    headers.push('content-type', type);
    return typeof text === 'string' ? Buffer.from(text) : text.bytes;
  }
  const body = encodeBody(text, headers, undefined);
  return typeof body === 'string' ? Buffer.from(body) : body;
}

/** A string goes out as its text, and anything else as JSON. */
export function jsonBytes(json: string | Body, headers: HeaderList): Buffer {
  const isString = (typeof json === 'string' ? json : json.opening).startsWith('"');
  return isString ? textBytes(JSON.parse(String(json)), TEXT_TYPE, headers) : textBytes(json, JSON_TYPE, headers);
}

/** A node's result as a body. That of a message keeps its bytes and its type, so it need not be text. */
export function outcomeBytes(outcome: Outcome | undefined, headers: HeaderList, limit: number): Buffer | undefined {
  const { json, message } = outcome ?? {};
  if (!message) return json === undefined ? undefined : jsonBytes(json, headers);
  const { body, side } = message;
  if (body.length === 0) return undefined;
  const own = headerValue(message.headers, 'content-type');
  const wanted = headerValue(headers, 'content-type');
  if (wanted === undefined && own !== undefined) headers.push('content-type', own);
  if (typeof body === 'string') return textBytes(body, TEXT_TYPE, headers);
  if (wanted === undefined || (declaredCharset(wanted) ?? 'utf-8') === (declaredCharset(own ?? '') ?? 'utf-8'))
    return body;
  return textBytes(decodeBody(body, message.headers, limit, side), TEXT_TYPE, headers);
}

function fixedType(headers: unknown): string {
  const entry = isRecord(headers) && Object.entries(headers).find(([name]) => name.toLowerCase() === 'content-type');
  return entry ? String(entry[1]).toLowerCase() : '';
}

/** `headers` is the node's field of that name: a fixed Content-Type there decides how values are escaped. */
export function bodyField(site: Site, value: unknown, headers: unknown): BodyField {
  const field = ['body'];
  const type = fixedType(headers);
  const form = type.startsWith('application/x-www-form-urlencoded');
  const source = sourceOf(site, value, 'body');
  const { bodyBytes } = site.draft.limits;
  if (source !== undefined) return (task, sent) => outcomeBytes(task.outcomes[source], sent, bodyBytes);

  if (form && isRecord(value)) {
    const pairs = pairsField(site, field, value);
    return (task) => Buffer.from(encodePairs(pairs(task)));
  }
  const parts = typeof value === 'string' ? site.split(value) : [];
  if (typeof value !== 'string' || (parts.length === 1 && !parts[0]?.fixed)) {
    const json = jsonBodyField(site, field, value);
    return (task, sent) => jsonBytes(json(task), sent);
  }
  if (parts.length === 0) return () => undefined;
  const escaped = form ? percentEncode : /^[^;]*[/+](html|xml)\b/.test(type) ? escapeMarkup : undefined;
  const text = escaped ? escapedField(site, field, value, escaped) : site.template(field, value, 'body');
  const looksLikeJson = /^\s*[[{]/.test(parts[0]?.fixed ? parts[0].text : '');
  return (task, sent) => textBytes(text(task) as string | Body, looksLikeJson ? JSON_TYPE : TEXT_TYPE, sent);
}

export const encodePairs = (pairs: [string, string][]): string =>
  pairs.map(([name, value]) => `${percentEncode(name)}=${percentEncode(value)}`).join('&');

/** A node's result as JSON text. A body that is not JSON becomes a string. */
export function outcomeJson({ json, message }: Outcome, limits: Limits): string {
  if (!message) return String(json ?? 'null');
  const { body, headers, side } = message;
  return jsonOrString(typeof body === 'string' ? body : decodeBody(body, headers, limits.bodyBytes, side));
}

/** Text as JSON: itself if it is JSON, else a string. */
export function jsonOrString(text: string): string {
  try {
    JSON.parse(text);
    return text;
  } catch {
    return JSON.stringify(text);
  }
}
