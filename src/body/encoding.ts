// From a message's bytes to text and back: content codings, then charset.

import { type HeaderList, headerValue, removeHeader, setHeader } from '../http/headers.js';
import { Problem, type ProblemCode } from '../http/problem.js';
import { declaredCharset, knowsCharset, readText, type TextForm, withCharset, writeText } from './charset.js';
import { actualCoding, CODECS, type Coding, codingsOf } from './compression.js';

export type Side = 'request' | 'response';

/** What decoding found out that the headers do not say. */
export interface BodyForm extends TextForm {
  rawDeflate: boolean;
  /** The Content-Type under which the charset and the mark held. */
  contentType: string;
}

function unreadable(side: Side, code: ProblemCode, why: string, headers?: HeaderList): Problem {
  return side === 'request'
    ? new Problem(code, `The request body ${why}.`, { headers })
    : new Problem('upstream_invalid', `The upstream's body ${why}.`);
}

export const tooLarge = (side: Side, limit: number): Problem =>
  unreadable(side, 'body_too_large', `is over the limit of ${limit} bytes for a body that is read`);

/** The codings to undo, outermost first. */
function layers(headers: HeaderList, side: Side): Coding[] {
  const codings = codingsOf(headers);
  if (codings) return codings.reverse();
  const why = 'has a Content-Encoding other than gzip, deflate or br';
  throw unreadable(side, 'unsupported_encoding', why, ['accept-encoding', 'gzip, deflate, br']);
}

// Room for a typical ratio in one piece saves joining many small ones.
const zlibOptions = (bytes: Buffer, limit: number) => ({
  maxOutputLength: limit,
  chunkSize: Math.min(Math.max(bytes.length * 12, 4096), Math.max(limit, 4096), 1 << 20),
});

function zlibProblem(error: unknown, coding: Coding, limit: number, side: Side): Problem {
  if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return tooLarge(side, limit);
  return unreadable(side, 'invalid_request', `is not valid ${coding}`);
}

/** Undoes content codings off the event loop, for a body that need not be text. Rejects with a Problem. */
export async function decompress(encoded: Buffer, headers: HeaderList, limit: number, side: Side): Promise<Buffer> {
  let bytes = encoded;
  for (const coding of encoded.length ? layers(headers, side) : []) {
    const decoding = CODECS[actualCoding(coding, bytes)].decodeAsync(bytes, zlibOptions(bytes, limit));
    bytes = await decoding.catch((error) => Promise.reject(zlibProblem(error, coding, limit, side)));
  }
  return bytes;
}

/** Throws a Problem that blames whoever sent the body. */
export function decodeMessage(
  encoded: Buffer,
  headers: HeaderList,
  limit: number,
  side: Side,
): BodyForm & { text: string } {
  if (encoded.length === 0) return { text: '', charset: 'utf-8', bom: false, rawDeflate: false, contentType: '' };
  let bytes = encoded;
  let rawDeflate = false;
  for (const coding of layers(headers, side)) {
    const actual = actualCoding(coding, bytes);
    rawDeflate ||= actual === 'raw';
    try {
      bytes = CODECS[actual].decode(bytes, zlibOptions(bytes, limit));
    } catch (error) {
      throw zlibProblem(error, coding, limit, side);
    }
  }
  const contentType = headerValue(headers, 'content-type') ?? '';
  const charset = declaredCharset(contentType) ?? 'utf-8';
  if (!knowsCharset(charset)) throw unreadable(side, 'unsupported_encoding', 'declares an unknown charset');
  const read = readText(bytes, contentType);
  if (!read) throw unreadable(side, 'invalid_request', `is not valid ${charset}`);
  return { text: read.text, charset: read.charset, bom: read.bom, rawDeflate, contentType };
}

export const decodeBody = (bytes: Buffer, headers: HeaderList, limit: number, side: Side): string =>
  decodeMessage(bytes, headers, limit, side).text;

function encodeText(text: string, headers: HeaderList, original: BodyForm | undefined): Buffer | string {
  const contentType = headerValue(headers, 'content-type') ?? '';
  const form = original?.contentType === contentType ? original : undefined;
  const declared = declaredCharset(contentType);
  const bom = form?.bom === true;
  const charset = (bom && form.charset !== 'utf-8' ? form.charset : (declared ?? form?.charset)) ?? 'utf-8';
  // A UTF-8 mark breaks JSON parsers, but spreadsheets need it to read a CSV file.
  if (charset === 'utf-8') return bom && /^text\/csv/i.test(contentType) ? `\ufeff${text}` : text;
  const bytes = writeText(text, { charset, bom: bom && charset.startsWith('utf') });
  if (!bytes && contentType) setHeader(headers, 'content-type', withCharset(contentType, 'utf-8'));
  return bytes ?? text;
}

/**
 * Encodes a new body as `headers` say, in the form of the one it replaces. Where that cannot be done, it changes
 * the headers to match. A string that comes back stands for its UTF-8.
 */
export function encodeBody(text: string, headers: HeaderList, form: BodyForm | undefined): Buffer | string {
  let body = encodeText(text, headers, form);
  const codings = codingsOf(headers);
  if (!codings) removeHeader(headers, 'content-encoding');
  for (const coding of codings ?? []) {
    const codec = CODECS[coding === 'deflate' && form?.rawDeflate ? 'raw' : coding];
    body = codec.encode(typeof body === 'string' ? Buffer.from(body) : body);
  }
  return body;
}
