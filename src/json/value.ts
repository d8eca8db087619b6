// JSON values as the compiled languages hold them. Values are shared: never change one that you did not create.
import { spend } from '../expression/expression.js';
import { Span } from './document.js';
import type { Key } from './key.js';
import { memory } from './memory.js';
import { Literal, numberOf } from './numbers.js';
import { JsonObject } from './object.js';
import { Deferred, open, type Slot } from './slot.js';
import { ARRAY, countOf, ENTRY, firstOf, HARD_EXACT, INFO, KIND, kindOf, OBJECT, ODD } from './tape.js';

export { isOrdinary, Literal, numberOf } from './numbers.js';
export { JsonObject } from './object.js';

export type Json = null | boolean | number | string | Literal | JsonArray | JsonObject;
export type JsonArray = readonly Json[];
export type JsonType = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

export const literal = (text: string): Literal => new Literal(text);

export const isLiteral = (value: unknown): value is Literal => value instanceof Literal;

export const isNumber = (value: unknown): value is number | Literal =>
  typeof value === 'number' || value instanceof Literal;

export const isArray = Array.isArray as (value: Json | undefined) => value is JsonArray;

export const isObject = (value: Json | undefined): value is JsonObject => value instanceof JsonObject;

const TYPES: JsonType[] = ['null', 'boolean', 'boolean', 'number', 'string', 'string', 'array', 'object'];

/** It decodes nothing that is on a tape. */
export function typeOf(slot: Slot): JsonType {
  if (slot instanceof Span) return TYPES[kindOf(slot.entry)] as JsonType;
  const value = open(slot);
  if (typeof value !== 'object') return typeof value as JsonType;
  if (value === null) return 'null';
  if (isArray(value)) return 'array';
  return isLiteral(value) ? 'number' : 'object';
}

/** The nearest double. */
export const toNumber = (value: number | Literal): number => (typeof value === 'number' ? value : Number(value.text));

export const numberText = (value: number | Literal): string => (typeof value === 'number' ? String(value) : value.text);

export const getKey = (object: JsonObject, key: string): Json | undefined => object.get(key);

export const setKey = (object: JsonObject, key: string, value: Slot): void => object.set(key, value);

export const keysOf = (object: JsonObject): string[] => object.keys();

export function entriesOf<V>(object: JsonObject<V>): [string, V][] {
  const values = object.values();
  return object.keys().map((key, i) => [key, values[i] as V]);
}

export function objectOf<V = Json>(entries: Iterable<readonly [string, Slot<NoInfer<V>>]>): JsonObject<V> {
  const object = new JsonObject<V>();
  for (const [key, value] of entries) object.set(key, value);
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

/** As ordinary JavaScript data, with every literal rounded. */
export function toPlain(slot: unknown): unknown {
  const value = open(slot);
  if (value instanceof Literal) return Number(value.text);
  if (Array.isArray(value)) return value.map(toPlain);
  if (!(value instanceof JsonObject)) return value;
  return Object.fromEntries(entriesOf(value).map(([key, member]) => [key, toPlain(member)]));
}

/** A span that may be stepped into, or else the value. */
function inPlace(slot: unknown): unknown {
  const found = slot instanceof Deferred ? slot.slot : slot;
  if (!(found instanceof Span)) return found;
  return found.document.mutable && kindOf(found.entry) >= ARRAY ? found.open() : found;
}

/** An object's member, found without opening the object. Undefined if it is absent or `slot` is not an object. */
export function memberOf<V>(slot: Slot<V>, key: Key): Slot<V> | undefined {
  const found = inPlace(slot);
  if (!(found instanceof Span)) return found instanceof JsonObject ? found.slot(key) : undefined;
  const { document, entry } = found;
  const info = memory.words[entry + INFO] as number;
  if ((info & KIND) !== OBJECT) return undefined;
  if (info & ODD) return (found.open() as JsonObject<unknown>).slot(key) as Slot<V> | undefined;
  const member = document.find(entry, key);
  return member === 0 ? undefined : (document.slot(member) as Slot<V>);
}

/** An array's length, found without opening it. Undefined for any other value. */
export function lengthOf(slot: unknown): number | undefined {
  const found = inPlace(slot);
  if (found instanceof Span) return kindOf(found.entry) === ARRAY ? countOf(found.entry) : undefined;
  return Array.isArray(found) ? found.length : undefined;
}

/** An array's item, found without opening the others. Undefined if it is absent or `slot` is not an array. */
export function itemOf<V>(slot: Slot<V>, index: number): Slot<V> | undefined {
  const found = inPlace(slot);
  if (!(found instanceof Span)) return Array.isArray(found) ? found[index] : undefined;
  const isThere = index >>> 0 === index && index < (lengthOf(found) ?? 0);
  return isThere ? (found.document.slot(firstOf(found.entry) + index * ENTRY) as Slot<V>) : undefined;
}

/** An array's items with nothing decoded. Undefined for any other value. */
export function itemSlots<V>(slot: Slot<V>): readonly Slot<V>[] | undefined {
  const found = inPlace(slot);
  if (!(found instanceof Span)) return Array.isArray(found) ? found : undefined;
  const { document, entry } = found;
  if (kindOf(entry) !== ARRAY) return undefined;
  const items = new Array<Slot>(countOf(entry));
  spend(document.budget, 2 + items.length * 2);
  for (let i = 0, first = firstOf(entry); i < items.length; i++) items[i] = document.slot(first + i * ENTRY);
  return items as Slot<V>[];
}

/** Whether an object anywhere in a value from a tape was written with a key twice. */
export function hasRepeatedKey(slot: Slot): boolean {
  if (!(slot instanceof Span)) return false;
  const { document } = slot;
  const repeatsIn = (entry: number): boolean => {
    const info = memory.words[entry + INFO] as number;
    if ((info & KIND) < ARRAY || !(info & HARD_EXACT)) return false;
    const count = countOf(entry);
    if (info & ODD && (document.value(entry) as JsonObject).size < count) return true;
    for (let i = 0, first = firstOf(entry); i < count; i++) if (repeatsIn(first + i * ENTRY)) return true;
    return false;
  };
  return repeatsIn(slot.entry);
}
