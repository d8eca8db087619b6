// Exact JSON values, in a form that the native JSON.parse and JSON.stringify can read and write.
// JavaScript would round or respell some numbers and reorder some keys; only those are stored differently, under MARK.
// Values are shared between expressions: never change one that you did not create.

/** DEL: one byte wide, never escaped by JSON.stringify, and all but absent from real documents. */
export const MARK = '\x7f';

export type Json = null | boolean | number | string | Literal | JsonArray | JsonObject;
export type JsonArray = readonly Json[];
export type JsonType = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

/** A number kept as it was written: `1.10`, `1e3`, `12345678901234567890`. */
export interface Literal {
  readonly [MARK]: string;
}

/** Its property names are stored keys: go through the functions below, or `storedKey`. */
export interface JsonObject {
  readonly [stored: string]: Json;
}

/** An object that is still being built. */
export type Draft = Record<string, Json>;

export function literal(text: string): Literal {
  return { [MARK]: text };
}

export function isLiteral(value: Json | undefined): value is Literal {
  return typeof value === 'object' && value !== null && (value as Literal)[MARK] !== undefined;
}

export function isNumber(value: Json | undefined): value is number | Literal {
  return typeof value === 'number' || isLiteral(value);
}

export const isArray = Array.isArray as (value: Json | undefined) => value is JsonArray;

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !isArray(value) && value[MARK] === undefined;
}

export function typeOf(value: Json): JsonType {
  if (typeof value !== 'object') return typeof value as JsonType;
  if (value === null) return 'null';
  if (isArray(value)) return 'array';
  return isLiteral(value) ? 'number' : 'object';
}

/** The nearest double. */
export function toNumber(value: number | Literal): number {
  return typeof value === 'number' ? value : Number(value[MARK]);
}

export function numberText(value: number | Literal): string {
  return typeof value === 'number' ? String(value) : value[MARK];
}

/** The property that holds `key`. JavaScript would move an integer-like key to the front, and act on `__proto__`. */
export function storedKey(key: string): string {
  const first = key.charCodeAt(0);
  return (first >= 0x30 && first <= 0x39) || first === 0x7f || key === '__proto__' ? MARK + key : key;
}

export function realKey(stored: string): string {
  return stored.charCodeAt(0) === 0x7f ? stored.slice(1) : stored;
}

/** Reads own properties only. */
export function getKey(object: JsonObject, key: string): Json | undefined {
  const stored = storedKey(key);
  return Object.hasOwn(object, stored) ? object[stored] : undefined;
}

/** A key that is set again keeps its first place. */
export function setKey(object: Draft, key: string, value: Json): void {
  object[storedKey(key)] = value;
}

export function keysOf(object: JsonObject): string[] {
  return Object.keys(object).map(realKey);
}

export function entriesOf(object: JsonObject): [string, Json][] {
  return Object.keys(object).map((stored) => [realKey(stored), object[stored] as Json]);
}

export function objectOf(entries: Iterable<readonly [string, Json]>): JsonObject {
  const object: Draft = {};
  for (const [key, value] of entries) setKey(object, key, value);
  return object;
}

/** Converts ordinary JavaScript data, such as the claims of a token. What JSON cannot hold becomes null. */
export function fromPlain(data: unknown): Json {
  if (typeof data === 'string' || typeof data === 'boolean') return data;
  if (typeof data === 'number') return Number.isFinite(data) ? numberOf(String(data)) : null;
  if (typeof data !== 'object' || data === null) return null;
  if (Array.isArray(data)) return data.map(fromPlain);
  return objectOf(Object.entries(data).map(([key, value]) => [key, fromPlain(value)]));
}

/** Whether JavaScript and jq both print this double as plain digits, and so print it alike. */
export function isOrdinary(double: number): boolean {
  const size = Math.abs(double);
  return (size >= 1e-4 && size <= Number.MAX_SAFE_INTEGER) || Object.is(double, 0);
}

/** The value of a JSON number: a double if that prints as the same text, else a literal. */
export function numberOf(text: string): number | Literal {
  const double = Number(text);
  return isOrdinary(double) && String(double) === text ? double : literal(text);
}
