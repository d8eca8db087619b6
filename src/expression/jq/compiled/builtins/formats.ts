// `@base64`, `@uri` and the other formats.
import { isUtf8 } from 'node:buffer';
import { Unsupported } from '../../tokens.js';
import { type Filter, fail, handOver, type Run, single, spend } from '../run.js';
import { toJsonText, toText } from '../text.js';
import { type Item, isArray, isObject, open, typeOf } from '../value.js';

type Format = (input: Item, run: Run) => string;

const HTML: Record<string, string> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', "'": '&apos;', '"': '&quot;' };
const TSV: Record<string, string> = { '\t': '\\t', '\r': '\\r', '\n': '\\n', '\\': '\\\\' };

/** A format of any value's text, which takes `steps` for each character. */
function ofText(steps: number, format: (text: string) => string): Format {
  return (input, run) => {
    const text = toText(input, run);
    spend(run, 20 + Math.floor(text.length * steps));
    return format(text);
  };
}

function escaping(special: RegExp, escapes: Record<string, string>): Format {
  return ofText(2, (text) =>
    text.includes('\0') ? handOver('a NUL character') : text.replace(special, (found) => escapes[found] as string),
  );
}

/** Scalars in a row; only strings are escaped. */
function row(separator: string, quote: string, escapeText: Format, nullText: string): Format {
  return (list, run) => {
    const input = open(list);
    if (!isArray(input)) fail();
    spend(run, 1 + input.length * 2);
    const cells = input.map(open).map((item) => {
      if (typeof item === 'string') return quote + escapeText(item, run) + quote;
      if (isArray(item) || isObject(item)) fail();
      return item === null ? nullText : toJsonText(item, run);
    });
    return cells.join(separator);
  };
}

const shellWords = row(' ', "'", escaping(/'/g, { "'": "'\\''" }), 'null');

const FORMATS = new Map<string, Format>([
  ['@text', toText],
  ['@json', toJsonText],
  ['@html', escaping(/[<>&'"]/g, HTML)],
  ['@uri', ofText(2, encodeUri)],
  ['@urid', ofText(2, decodeUri)],
  ['@csv', row(',', '"', escaping(/"/g, { '"': '""' }), '')],
  ['@tsv', row('\t', '', escaping(/[\t\r\n\\]/g, TSV), '')],
  ['@sh', (input, run) => shellWords(typeOf(input) === 'array' ? input : [input], run)],
  ['@base64', ofText(1 / 2, (text) => Buffer.from(text).toString('base64'))],
  ['@base64d', ofText(1 / 2, decodeBase64)],
]);

function encodeUri(text: string): string {
  if (/\p{Surrogate}/u.test(text)) handOver('half of a surrogate pair');
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

function decodeUri(text: string): string {
  try {
    if (/^[ -~]*$/.test(text) && !text.includes('%00')) return decodeURIComponent(text);
  } catch {
    // The wording of the error is jq's to give.
  }
  return handOver('percent-encoding that is irregular');
}

function decodeBase64(text: string): string {
  const bytes = Buffer.from(text, 'base64');
  const canonical = bytes.toString('base64');
  const isClean = (text === canonical || text === canonical.replace(/=+$/, '')) && isUtf8(bytes);
  return isClean ? bytes.toString() : handOver('base64 that is irregular or not text');
}

export function formatter(name: string): Filter {
  const format = FORMATS.get(name);
  if (!format) throw new Unsupported(`the format ${name}`);
  return single(format);
}
