// MongoDB's values to and from JSON text, with long numbers exact.
import type { BSON, Document } from 'mongodb';
import { messageOf, Problem } from '../../http/problem.js';
import { AS_WRITTEN } from '../../json/dialect.js';
import { significantDigits } from '../../json/numbers.js';
import { parseJson } from '../../json/parse.js';
import { stringifyJson } from '../../json/write.js';

/** Seventeen digits can be a double written in full. A decimal holds 34. */
const [DOUBLE_DIGITS, DECIMAL_DIGITS] = [17, 34];

const isLong = (text: string) => /^-?\d{16,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);

function isDecimal(text: string): boolean {
  // Zeros that pad a fraction say nothing; those of a whole number, such as an id, do.
  const { length } = text.includes('.') ? significantDigits(text) : text.replace(/e.*|-/gi, '');
  return length <= DECIMAL_DIGITS && (length > DOUBLE_DIGITS || !Number.isFinite(Number(text)));
}

function typedNumber(text: string): string {
  if (isLong(text)) return `{"$numberLong":"${text}"}`;
  return isDecimal(text) ? `{"$numberDecimal":"${text}"}` : text;
}

/** Reads Extended JSON, so that `{$oid: ...}` and `{$date: ...}` in a node's own text give those types. */
export function parseDocument(bson: typeof BSON, json: string, maxDepth: number): Document {
  try {
    return bson.EJSON.parse(
      stringifyJson(parseJson(json, maxDepth), { ...AS_WRITTEN, literal: ({ text }) => typedNumber(text) }),
      { relaxed: false },
    );
  } catch (error) {
    throw new Problem('invalid_request', 'A value is not of the type its place needs.', { reason: messageOf(error) });
  }
}

/** Plain JSON: an id as hexadecimal, a date as ISO 8601, bytes as base64, and a decimal or a long with all its digits. */
export function documentJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  if (Array.isArray(value)) return `[${value.map(documentJson).join(',')}]`;
  if (Object.getPrototypeOf(value) === Object.prototype) {
    const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${documentJson(member)}`);
    return `{${members.join(',')}}`;
  }
  switch ((value as { _bsontype?: string })._bsontype) {
    case 'Long':
    case 'Decimal128':
      // NaN and the infinities have no JSON number.
      return /\d$/.test(String(value)) ? String(value) : JSON.stringify(value);
    case 'DBRef':
      return documentJson((value as BSON.DBRef).toJSON());
    default:
      return JSON.stringify(value);
  }
}
