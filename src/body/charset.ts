import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';

// Loaded on first use: nearly every body is UTF-8.
const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

const CHARSET = /;\s*charset\s*=\s*"?([^\s";]*)"?/i;

export const isJsonType = (contentType: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(contentType);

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
}

/** The text of a body and how it was written, or undefined if its bytes are not in the charset it claims. */
export function readText(bytes: Buffer, contentType: string): (TextForm & { text: string }) | undefined {
  const marked = markedCharset(bytes);
  const claimed = marked ?? declaredCharset(contentType);
  const bom = marked !== undefined;
  if (claimed && claimed !== 'utf-8') {
    const text = iconv().decode(bytes, claimed);
    const lossy = text.includes('\ufffd') && !claimed.startsWith('utf') && claimed !== 'gb18030';
    return lossy ? undefined : { text, charset: claimed, bom };
  }
  // Copying ASCII as latin1 is several times quicker than decoding it as UTF-8.
  if (isAscii(bytes)) return { text: bytes.toString('latin1'), charset: 'utf-8', bom };
  if (isUtf8(bytes)) return { text: bytes.toString('utf8', bom ? 3 : 0), charset: 'utf-8', bom };
  // Bytes that claim no charset read as one character each, which loses nothing.
  return claimed || isJsonType(contentType) ? undefined : { text: bytes.toString('latin1'), charset: 'latin1', bom };
}

/** The text in that charset, or undefined if the charset cannot hold it. */
export function writeText(text: string, { charset, bom }: TextForm): Buffer | undefined {
  if (!knowsCharset(charset)) return undefined;
  const bytes = iconv().encode(text, charset, bom ? { addBOM: true } : undefined);
  return iconv().decode(bytes, charset) === text ? bytes : undefined;
}
