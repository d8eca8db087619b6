import { createRequire } from 'node:module';
import { Body } from './body.js';
import { areUtf8 } from './utf8.js';

// Loaded on first use: nearly every body is UTF-8.
const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

const CHARSET = /;\s*charset\s*=\s*"?([^\s";]*)"?/i;

export const isJsonType = (contentType: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(contentType);

export const isXmlType = (contentType: string): boolean => /^[^;]*[/+]xml\s*(;|$)/i.test(contentType);

const isTextType = (contentType: string) =>
  isJsonType(contentType) ||
  isXmlType(contentType) ||
  /^\s*text\/|^[^;]*(?:script|yaml|json|graphql|urlencoded|sql)/i.test(contentType);

/** Whatever charset such a type names is not that of its bytes. */
const isBinaryType = (contentType: string) =>
  /^\s*(?:multipart|image|audio|video|font)\//i.test(contentType) && !isXmlType(contentType);

export function declaredCharset(contentType: string): string | undefined {
  if (!contentType.includes(';')) return undefined;
  const name = CHARSET.exec(contentType)?.[1]?.toLowerCase();
  return name === 'utf8' ? 'utf-8' : name || undefined;
}

export const withCharset = (contentType: string, charset: string): string =>
  `${contentType.replace(CHARSET, '')}; charset=${charset}`;

// iconv-lite also answers to the names of Node's binary-to-text encodings.
export const knowsCharset = (name: string): boolean =>
  name === 'utf-8' || (!['hex', 'base64'].includes(name) && iconv().encodingExists(name));

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe && (bytes[2] !== 0 || bytes[3] !== 0)) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : undefined;
}

export interface TextForm {
  charset: string;
  bom: boolean;
  /** It is in no charset, whatever its type says. */
  isBinary?: boolean;
}

/** Lossy: for one field, whose charset may be unknown or wrong. */
export const decodeIn = (bytes: Buffer, charset: string): string =>
  charset !== 'utf-8' && knowsCharset(charset) ? iconv().decode(bytes, charset) : bytes.toString();

const XML_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/;

/** A body and how it was written; or the charset that it claims and is not in. */
export function readText(chunks: readonly Buffer[], contentType: string): { body: Body; form: TextForm } | string {
  const isBinary = isBinaryType(contentType);
  const [first] = chunks as [Buffer];
  const start = first.length >= 4 ? first : Buffer.concat(chunks, 4).subarray(0, chunks.length > 1 ? 4 : first.length);
  const marked = isBinary ? undefined : markedCharset(start);
  const bom = marked !== undefined;
  let claimed = isBinary ? undefined : (marked ?? declaredCharset(contentType));
  if ((claimed ?? 'utf-8') === 'utf-8' && areUtf8(chunks)) {
    return { body: new Body(bom ? [Buffer.concat(chunks).subarray(3)] : chunks), form: { charset: 'utf-8', bom } };
  }
  const bytes = chunks.length === 1 ? first : Buffer.concat(chunks);
  const prologue = isXmlType(contentType) ? XML_ENCODING.exec(bytes.toString('latin1', 0, 200)) : null;
  const written = prologue?.[1]?.toLowerCase();
  if (written && written !== 'utf-8' && knowsCharset(written)) claimed ??= written;
  if (claimed && claimed !== 'utf-8' && knowsCharset(claimed)) {
    const text = iconv().decode(bytes, claimed);
    const lossy = text.includes('\ufffd') && !claimed.startsWith('utf') && claimed !== 'gb18030';
    if (!lossy) return { body: new Body(text), form: { charset: claimed, bom } };
  }
  if (isJsonType(contentType) || (claimed && isTextType(contentType))) return claimed ?? 'utf-8';
  // Any other bytes read as one character each, which loses nothing.
  return { body: new Body(bytes.toString('latin1'), bytes), form: { charset: 'latin1', bom: false, isBinary: true } };
}

/** The text in that charset, or undefined if the charset cannot hold it. */
export function writeText(text: string, { charset, bom }: TextForm): Buffer | undefined {
  if (!knowsCharset(charset)) return undefined;
  const bytes = iconv().encode(text, charset, bom ? { addBOM: true } : undefined);
  return iconv().decode(bytes, charset) === text ? bytes : undefined;
}
