import { isUtf8 } from 'node:buffer';

/**
 * Headers as `[name, value, name, value, ...]`, in wire order. Names are lower case. A value holds one
 * character per byte (latin1), so bytes that are not ASCII pass through unchanged.
 */
export type HeaderList = string[];

export const NOT_ASCII = /[\u0080-\uffff]/;

export function headerValue(headers: HeaderList, name: string): string | undefined {
  for (let i = 0; i < headers.length; i += 2) if (headers[i] === name) return headers[i + 1];
  return undefined;
}

export function headerValues(headers: HeaderList, name: string): string[] {
  const values: string[] = [];
  for (let i = 0; i < headers.length; i += 2) if (headers[i] === name) values.push(headers[i + 1] as string);
  return values;
}

export function removeHeader(headers: HeaderList, name: string): void {
  // Closing the gap by hand is several times quicker than `splice`, which builds an array of what it removed.
  let kept = 0;
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i] === name) continue;
    headers[kept++] = headers[i] as string;
    headers[kept++] = headers[i + 1] as string;
  }
  while (headers.length > kept) headers.pop();
}

export function setHeader(headers: HeaderList, name: string, value: string): void {
  removeHeader(headers, name);
  headers.push(name, value);
}

/** A new list with only the headers whose name passes `keep`. */
export function filterHeaders(headers: HeaderList, keep: (name: string) => boolean): HeaderList {
  const kept: HeaderList = [];
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string;
    if (keep(name)) kept.push(name, headers[i + 1] as string);
  }
  return kept;
}

/** The lower-cased members of a comma-separated header, over all its lines. */
export function headerTokens(headers: HeaderList, name: string): string[] {
  return headerValues(headers, name)
    .flatMap((line) => line.toLowerCase().split(','))
    .map((token) => token.trim())
    .filter(Boolean);
}

/** A value's bytes as text: UTF-8 where they are valid as such, else latin1. */
export function headerText(value: string): string {
  if (!NOT_ASCII.test(value)) return value;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** Text as a header value, in UTF-8. Throws if it could end the line or is otherwise not allowed there. */
export function headerBytes(text: string): string {
  if (!/[^\t -~]/.test(text)) return text;
  if (/[^\t -~\u0080-\uffff]/.test(text))
    throw new Error('a header value cannot hold CR, LF, NUL or other control characters');
  return Buffer.from(text).toString('latin1');
}

/** Builds a list from an object of text values, as found in a configuration. */
export function headerList(record: Record<string, string | string[]> = {}): HeaderList {
  return Object.entries(record).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => [name.toLowerCase(), headerBytes(value)]),
  );
}

/** Headers that concern one connection, or that the sender of each hop writes itself. */
export const HOP_BY_HOP: ReadonlySet<string> = new Set([
  'connection',
  'content-length',
  'expect',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);
