// A URL-encoded or multipart form as its fields.
import { createRequire } from 'node:module';
import { pairName, pairValue } from '../http/query.js';
import type { Body } from './body.js';
import { declaredCharset, decodeIn } from './charset.js';
import { unreadable } from './unreadable.js';

export type FormFile = { filename: string; contentType: string; size: number };
export type FormField = [name: string, value: string | FormFile];

const MOST_FIELDS = 10_000;
const URL_ENCODED = /^\s*application\/x-www-form-urlencoded\s*(;|$)/i;
const MULTIPART = /^\s*multipart\/form-data\s*(;|$)/i;

// Loaded on first use: most gateways never read a form.
const parser = (): typeof import('@remix-run/multipart-parser') =>
  createRequire(import.meta.url)('@remix-run/multipart-parser');

export const isFormType = (contentType: string): boolean =>
  URL_ENCODED.test(contentType) || MULTIPART.test(contentType);

const refusal = (why: string) => unreadable('request', 'invalid_request', why);
const tooMany = () => refusal(`is a form with more than ${MOST_FIELDS} fields`);

/** Null if the type is not a form's. Throws a Problem. */
export function readForm(body: Body, contentType: string): FormField[] | null {
  if (URL_ENCODED.test(contentType)) return urlEncoded(body.text, declaredCharset(contentType));
  return MULTIPART.test(contentType) ? multipart(body.original ?? body.bytes, contentType) : null;
}

function urlEncoded(text: string, charset = 'utf-8'): FormField[] {
  const pairs = text.split('&', MOST_FIELDS + 1);
  if (pairs.length > MOST_FIELDS) throw tooMany();
  const inCharset = (escapes: string) =>
    encodeURIComponent(decodeIn(Buffer.from(escapes.replaceAll('%', ''), 'hex'), charset));
  return pairs
    .filter((pair) => pair !== '')
    .map((pair) => (charset === 'utf-8' ? pair : pair.replace(/(?:%[\da-f]{2}){1,4096}/gi, inCharset)))
    .map((pair) => [pairName(pair), pairValue(pair)]);
}

function multipart(bytes: Buffer, contentType: string): FormField[] {
  const { getMultipartBoundary, MaxPartsExceededError, parseMultipart } = parser();
  const boundary = getMultipartBoundary(contentType);
  if (!boundary) throw refusal('is a multipart form whose Content-Type names no boundary');
  const limits = { maxParts: MOST_FIELDS, maxFileSize: bytes.length, maxTotalSize: bytes.length };
  const fields: FormField[] = [];
  try {
    for (const part of parseMultipart(bytes, { boundary, ...limits })) {
      const { name, filename, mediaType = 'application/octet-stream', size } = part;
      if (name === undefined) continue;
      if (filename !== undefined) fields.push([name, { filename, contentType: mediaType, size }]);
      else {
        const charset = declaredCharset(part.headers['content-type'] ?? '') ?? 'utf-8';
        fields.push([name, decodeIn(Buffer.concat(part.content), charset)]);
      }
    }
  } catch (error) {
    throw error instanceof MaxPartsExceededError ? tooMany() : refusal('is not a valid multipart form');
  }
  return fields;
}
