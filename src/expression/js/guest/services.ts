// All that QuickJS can ask of the host. Each takes strings and gives JSON data; none does I/O or keeps a program's data.
import { randomUUID } from 'node:crypto';
import { hash, hmac } from '../host/digests.js';
import { changeCase, compareText, type DateMethod, formatDate, formatNumber } from '../host/locale.js';
import { hostMath, ROUNDED_MATH } from '../host/math.js';
import { partsOf, setUrlPart, URL_PARTS, type UrlPart } from '../host/urls.js';

export type Service = (...texts: string[]) => unknown;

/** The deadline bounds a run on QuickJS. */
const FREE = { steps: Infinity };

/** Bytes cross as `b` and a character for each, and text as `t` and itself. */
const dataOf = (text: string) => (text[0] === 'b' ? Buffer.from(text.slice(1), 'latin1') : text.slice(1));

export const SERVICES: Record<string, Service> = {
  atob: (text) => atob(text),
  btoa: (text) => btoa(text),
  encode: (text) => Buffer.from(text).toString('latin1'),
  encoding: (label) => new TextDecoder(label).encoding,
  decode: (label, fatal, ignoreBOM, bytes) =>
    new TextDecoder(label, { fatal: fatal === 'true', ignoreBOM: ignoreBOM === 'true' }).decode(
      dataOf(bytes) as Buffer,
    ),
  hash: (algorithm, data, encoding) => hash(algorithm, dataOf(data), encoding),
  hmac: (algorithm, key, data, encoding) => hmac(algorithm, dataOf(key), dataOf(data), encoding),
  randomUUID: () => randomUUID(),
  url: (text, ...base) => partsOf(new URL(text, base[0])),
  setUrl(href, part, text) {
    const url = new URL(href);
    if (URL_PARTS.includes(part as UrlPart)) setUrlPart(url, part as UrlPart, text);
    return partsOf(url);
  },
  parseQuery: (text) => [...new URLSearchParams(text)],
  writeQuery: (pairs) => String(new URLSearchParams(JSON.parse(pairs))),
  compare: (settings, a, b) => compareText(settings, a, b, FREE),
  number: (settings, digits) => formatNumber(settings, Number(digits), FREE),
  bigint: (settings, digits) => formatNumber(settings, BigInt(digits), FREE),
  date: (method, settings, time) => formatDate(method as DateMethod, settings, Number(time), FREE),
  lowerCase: (settings, text) => changeCase('toLocaleLowerCase', settings, text, FREE),
  upperCase: (settings, text) => changeCase('toLocaleUpperCase', settings, text, FREE),
  math(name, a, b) {
    const result = ROUNDED_MATH.includes(name) ? hostMath(name)(Number(a), Number(b)) : Number.NaN;
    return Object.is(result, -0) ? '-0' : String(result);
  },
};
