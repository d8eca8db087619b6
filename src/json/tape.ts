// Indexing a text, and the layout of the result. An entry is named by its place in `memory.words`.
// native/json/assembly/tape.as has the same numbers, and docs/json.md explains them.
import { NOT_JSON, tooDeep } from './error.js';
import { memory } from './memory.js';

/** An entry's words: where its value starts; where it ends, or a container's block; where its key starts; INFO. */
export const ENTRY = 4;
export const END = 1;
export const KEY = 2;
/** The kind, the flags, a byte of the indexer's own, and from KEY_SHIFT the key's length with its quotes. */
export const INFO = 3;
export const KEY_SHIFT = 16;
/** A block's words, before its entries: their count, END, and whether JavaScript lists the keys in another order. */
export const REORDERED = 2;

export const KIND = 7;
export const NULL = 0;
export const TRUE = 2;
export const NUMBER = 3;
export const STRING = 4;
export const ARRAY = 6;
export const OBJECT = 7;

/** These four hold for a container if they do for anything in it. It has spaces, or escapes that are respelt. */
export const LOOSE = 8;
/** A short fraction that ends in zero. */
export const ZEROS = 16;
/** What the WebAssembly writer cannot put right, for JavaScript and for the other languages. */
export const HARD_JS = 32;
export const HARD_EXACT = 64;
/** A string that is not plain ASCII, a number that a double may respell, or an object with an escaped or repeated key. */
export const ODD = 128;

const FINDINGS = 4;
const HAS_DEL = 1;
const HAS_HALF_PAIR = 2;
const TOO_DEEP = -2;
const FULL = -3;
/** Zeros follow the text, for the indexer reads ahead. */
const PADDING = 96;
/** Bytes of tape and stack for a byte of text: enough for nearly all documents, for `[[],[],...]`, and for `[[[...`. */
const ROOM = [4, 20, 36];

export interface Tape {
  /** It is gone once `memory.era` is another. */
  readonly era: number;
  readonly root: number;
  /** With the text. */
  readonly bytes: number;
  readonly depth: number;
  readonly hasDel: boolean;
  readonly hasHalfPair: boolean;
}

/** Copies valid UTF-8 of `size` bytes into the memory and indexes it. Throws JsonError. */
export function indexText(text: string | readonly Uint8Array[], size: number, maxDepth: number): Tape {
  const start = memory.free();
  const end = start + size;
  const tape = (end + PADDING) & ~15;
  memory.reach(tape);
  if (typeof text === 'string') memory.bytes.write(text, start);
  else {
    let at = start;
    for (const chunk of text) {
      memory.bytes.set(chunk, at);
      at += chunk.length;
    }
  }
  let root = FULL;
  for (let i = 0; root === FULL; i++) {
    const limit = tape + 16 * Math.ceil((size * (ROOM[i] as number)) / 16) + 256;
    memory.reach(limit);
    root = memory.indexer.index(start, end, tape, limit, Math.min(maxDepth, size));
  }
  if (root < 0) throw root === TOO_DEEP ? tooDeep(maxDepth) : NOT_JSON;
  const { words } = memory;
  const traits = words[FINDINGS + 2] as number;
  memory.top = words[FINDINGS] as number;
  memory.hold();
  return {
    era: memory.era,
    root: root >> 2,
    bytes: memory.top - start,
    depth: words[FINDINGS + 1] as number,
    hasDel: (traits & HAS_DEL) !== 0,
    hasHalfPair: (traits & HAS_HALF_PAIR) !== 0,
  };
}

export const kindOf = (entry: number): number => (memory.words[entry + INFO] as number) & KIND;

/** A container's first entry. */
export const firstOf = (entry: number): number => ((memory.words[entry + END] as number) >> 2) + ENTRY;

export const countOf = (entry: number): number => memory.words[(memory.words[entry + END] as number) >> 2] as number;

/** Where a value's text ends. */
export function endOf(entry: number): number {
  const { words } = memory;
  const end = words[entry + END] as number;
  return ((words[entry + INFO] as number) & KIND) < ARRAY ? end : (words[(end >> 2) + END] as number);
}
