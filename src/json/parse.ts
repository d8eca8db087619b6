import { Document } from './document.js';
import { memory } from './memory.js';
import { indexText, type Tape } from './tape.js';
import { entriesOf, isArray, isObject, type Json, objectOf } from './value.js';

/** Half of a surrogate pair has no UTF-8, but inside a JSON string its escape means the same. */
const escapeHalves = (text: string) =>
  text.replace(/\\.|\p{Cs}/gu, (found) => (found.length === 1 ? `\\u${found.charCodeAt(0).toString(16)}` : found));

/** Throws JsonError. */
export function indexString(text: string, maxDepth: number): Tape {
  const size = Buffer.byteLength(text);
  if (size === text.length || !/\p{Cs}/u.test(text)) return indexText(text, size, maxDepth);
  const whole = escapeHalves(text);
  return indexText(whole, Buffer.byteLength(whole), maxDepth);
}

function detached(value: Json): Json {
  if (isArray(value)) return value.map(detached);
  return isObject(value) ? objectOf(entriesOf(value).map(([key, member]) => [key, detached(member)])) : value;
}

/**
 * Parses strict JSON into a value that needs no tape, so it may be kept. Every number keeps its spelling and every key
 * its place. A repeated key has its first place and its last value, as in jq and JavaScript. Throws JsonError.
 */
export function parseJson(text: string, maxDepth: number): Json {
  const start = memory.free();
  try {
    const tape = indexString(text, maxDepth);
    return detached(new Document(tape, { numbers: 'exact', maxDepth }, { steps: Infinity }).value(tape.root));
  } finally {
    memory.top = start;
  }
}
