// MongoDB's values to and from JSON text, with 64-bit integers exact.
import type { BSON, Document } from 'mongodb';
import { messageOf, Problem } from '../../http/problem.js';
import { AS_WRITTEN } from '../../json/dialect.js';
import { parseJson } from '../../json/parse.js';
import { stringifyJson } from '../../json/write.js';

const isLong = (text: string) => /^-?\d{16,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);

/** Reads Extended JSON, so that `{$oid: ...}` and `{$date: ...}` in a node's own text give those types. */
export function parseDocument(bson: typeof BSON, json: string, maxDepth: number): Document {
  const number = (text: string) => (isLong(text) ? `{"$numberLong":"${text}"}` : text);
  try {
    return bson.EJSON.parse(
      stringifyJson(parseJson(json, maxDepth), { ...AS_WRITTEN, literal: ({ text }) => number(text) }),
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
  const { _bsontype: type } = value as { _bsontype?: string };
  const numeric = (type === 'Long' || type === 'Decimal128') && Number.isFinite(Number(String(value)));
  return numeric ? String(value) : JSON.stringify(value);
}
