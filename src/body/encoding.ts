// From a message's bytes to text and back: content codings, then charset.

import { type HeaderList, headerValue, removeHeader, setHeader } from '../http/headers.js';
import type { Problem } from '../http/problem.js';
import { asBody, Body } from './body.js';
import { declaredCharset, knowsCharset, readText, type TextForm, withCharset, writeText } from './charset.js';
import { actualCoding, CODECS, type Coding, codingsOf, gzipSize } from './compression.js';
import { unreadable } from './unreadable.js';

export type Side = 'request' | 'response';

/** What decoding found out that the headers do not say. */
export interface BodyForm extends TextForm {
  rawDeflate: boolean;
  /** The Content-Type under which the charset and the mark held. */
  contentType: string;
}

const EMPTY_FORM: BodyForm = { charset: 'utf-8', bom: false, rawDeflate: false, contentType: '' };

export const tooLarge = (side: Side, limit: number): Problem =>
  unreadable(side, 'body_too_large', `is over the limit of ${limit} bytes for a body that is read`);

/** The codings to undo, outermost first. */
function layers(headers: HeaderList, side: Side): Coding[] {
  const codings = codingsOf(headers);
  if (codings) return codings.reverse();
  const why = 'has a Content-Encoding other than gzip, deflate, br or zstd';
  throw unreadable(side, 'unsupported_encoding', why, ['accept-encoding', 'gzip, deflate, br, zstd']);
}

/** Room for all of it in one piece saves joining many small ones. */
function zlibOptions(bytes: Buffer, coding: Coding, limit: number) {
  const expected = coding === 'gzip' ? gzipSize(bytes) + 1 : Math.min(bytes.length * 12, 1 << 20);
  return { maxOutputLength: limit, chunkSize: Math.max(Math.min(expected, bytes.length * 200, limit + 1), 4096) };
}

function zlibProblem(error: unknown, coding: Coding, limit: number, side: Side): Problem {
  if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return tooLarge(side, limit);
  return unreadable(side, 'invalid_request', `is not valid ${coding}`);
}

/** Undoes content codings off the event loop, for a body that need not be text. Rejects with a Problem. */
export async function decompress(encoded: Buffer, headers: HeaderList, limit: number, side: Side): Promise<Buffer> {
  let bytes = encoded;
  for (const coding of encoded.length ? layers(headers, side) : []) {
    const decoding = CODECS[actualCoding(coding, bytes)].decodeAsync(bytes, zlibOptions(bytes, coding, limit));
    bytes = await decoding.catch((error) => Promise.reject(zlibProblem(error, coding, limit, side)));
  }
  return bytes;
}

/** Throws a Problem that blames whoever sent the body. */
export function decodeMessage(
  encoded: readonly Buffer[],
  headers: HeaderList,
  limit: number,
  side: Side,
): { body: Body; form: BodyForm } {
  if (encoded.every((chunk) => chunk.length === 0)) return { body: new Body(''), form: EMPTY_FORM };
  let chunks = encoded;
  let rawDeflate = false;
  for (const coding of layers(headers, side)) {
    const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    const actual = actualCoding(coding, bytes);
    rawDeflate ||= actual === 'raw';
    try {
      chunks = [CODECS[actual].decode(bytes, zlibOptions(bytes, coding, limit))];
    } catch (error) {
      throw zlibProblem(error, coding, limit, side);
    }
  }
  const contentType = headerValue(headers, 'content-type') ?? '';
  const read = readText(chunks, contentType);
  if (typeof read !== 'string') {
    const { charset, bom, isBinary } = read.form;
    return { body: read.body, form: { charset, bom, isBinary, rawDeflate, contentType } };
  }
  if (knowsCharset(read)) throw unreadable(side, 'invalid_request', `is not valid ${read}`);
  throw unreadable(side, 'unsupported_encoding', 'declares an unknown charset');
}

export const decodeBody = (bytes: Buffer, headers: HeaderList, limit: number, side: Side): string =>
  decodeMessage([bytes], headers, limit, side).body.text;

function encodeText(body: Body, headers: HeaderList, original: BodyForm | undefined): Buffer | string {
  const contentType = headerValue(headers, 'content-type') ?? '';
  const form = original?.contentType === contentType ? original : undefined;
  const bom = form?.bom === true;
  const keepsCharset = form?.isBinary || (bom && form.charset !== 'utf-8');
  const charset = (keepsCharset ? form.charset : (declaredCharset(contentType) ?? form?.charset)) ?? 'utf-8';
  // A UTF-8 mark breaks JSON parsers, but spreadsheets need it to read a CSV file.
  if (charset === 'utf-8') return bom && /^text\/csv/i.test(contentType) ? `\ufeff${body.text}` : body.lent;
  const bytes = writeText(body.text, { charset, bom: bom && charset.startsWith('utf') });
  if (!bytes && contentType) setHeader(headers, 'content-type', withCharset(contentType, 'utf-8'));
  return bytes ?? body.lent;
}

/**
 * Encodes a new body as `headers` say, in the form of the one it replaces. Where that cannot be done, it changes
 * the headers to match. A string that comes back stands for its UTF-8.
 */
export function encodeBody(text: string | Body, headers: HeaderList, form: BodyForm | undefined): Buffer | string {
  const body = asBody(text);
  body.loan?.forfeit();
  return encodeLent(body, headers, form);
}

/** Like `encodeBody`, but what it gives is valid only until the body's loan is given back. */
export function encodeLent(plain: Body, headers: HeaderList, form: BodyForm | undefined): Buffer | string {
  let body = encodeText(plain, headers, form);
  const codings = codingsOf(headers);
  if (!codings) removeHeader(headers, 'content-encoding');
  for (const coding of codings ?? []) {
    const codec = CODECS[coding === 'deflate' && form?.rawDeflate ? 'raw' : coding];
    body = codec.encode(typeof body === 'string' ? Buffer.from(body) : body);
  }
  return body;
}
