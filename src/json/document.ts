// One run's reading of a tape: it finds members and decodes values, and charges the run for both.
import { type Budget, spend } from '../expression/expression.js';
import { Key, NO_NAMES } from './key.js';
import { memory } from './memory.js';
import { isLong, Literal, numberOf } from './numbers.js';
import { JsonObject } from './object.js';
import { Lazy, type Slot } from './slot.js';
import {
  ARRAY,
  countOf,
  END,
  ENTRY,
  endOf,
  firstOf,
  INFO,
  KEY,
  KEY_SHIFT,
  KIND,
  kindOf,
  NULL,
  NUMBER,
  OBJECT,
  ODD,
  STRING,
  type Tape,
  TRUE,
  ZEROS,
} from './tape.js';
import type { Json } from './value.js';

/** How a language reads documents. */
export interface Reading {
  /** `exact` keeps every spelling as a Literal; `js` only a number with more digits than a double holds. */
  readonly numbers: 'exact' | 'js';
  readonly maxDepth: number;
  /** The program may change what it reads, so each place must give one and the same array or object. */
  readonly mutable?: boolean;
  /** Half of a surrogate pair is a handover. */
  readonly wellFormed?: boolean;
}

/** Buffer's own methods, which its type file leaves out. They skip the checks of `toString`. */
interface Slicer {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
}

/** Cutting a string out of another is several times quicker than making one from bytes. */
const WINDOW = 2048;
/** A value with more text than this is decoded once in a run. */
const LARGE = 256;
/** An object with more members than this gets a hash table, once it has been searched this often. */
export const WIDE = 48;
const SEARCHES = 16;

/** A value that is still a place on the tape. */
export class Span extends Lazy<Json> {
  /** Anything but a string, once it has been opened. */
  opened: Json | undefined = undefined;

  constructor(
    readonly document: Document,
    readonly entry: number,
  ) {
    super();
  }

  open(): Json {
    if (this.opened !== undefined) return this.opened;
    const value = this.document.value(this.entry);
    if (typeof value !== 'string') this.opened = value;
    return value;
  }
}

export class Document {
  readonly mutable: boolean;
  readonly #exact: boolean;
  #window = '';
  #windowStart = 0;
  #large: Map<number, Json> | undefined;
  #wide: Map<number, number | Map<string, number>> | undefined;

  constructor(
    readonly tape: Tape,
    readonly reading: Reading,
    readonly budget: Budget,
  ) {
    this.mutable = reading.mutable === true;
    this.#exact = reading.numbers === 'exact';
  }

  value(entry: number): Json {
    const { words } = memory;
    const info = words[entry + INFO] as number;
    const kind = info & KIND;
    if (kind === NUMBER) return this.#number(words[entry] as number, words[entry + END] as number, info);
    if (kind < NUMBER) return kind === NULL ? null : kind === TRUE;
    if (kind === OBJECT && !(info & ODD)) return new JsonObject(NO_NAMES, undefined, this, entry);
    if (endOf(entry) - (words[entry] as number) <= LARGE) return this.#decode(entry, info);
    if (this.mutable && kind !== STRING) return this.#decode(entry, info);
    this.#large ??= new Map();
    let value = this.#large.get(entry);
    if (value === undefined) {
      value = this.#decode(entry, info);
      this.#large.set(entry, value);
    }
    return value;
  }

  slot(entry: number): Slot {
    return kindOf(entry) < NUMBER ? this.value(entry) : new Span(this, entry);
  }

  #decode(entry: number, info: number): Json {
    if ((info & KIND) === STRING) {
      const start = memory.words[entry] as number;
      const end = memory.words[entry + END] as number;
      return info & ODD ? this.#unescape(start, end) : this.ascii(start + 1, end - 1);
    }
    const count = countOf(entry);
    const first = firstOf(entry);
    if ((info & KIND) === ARRAY) {
      spend(this.budget, 2 + count * 2);
      const items = new Array<Json>(count);
      for (let i = 0; i < count; i++) items[i] = this.value(first + i * ENTRY);
      return items;
    }
    spend(this.budget, 20 + count * 16);
    const object = new JsonObject();
    for (let member = first; member < first + count * ENTRY; member += ENTRY) {
      const start = memory.words[member + KEY] as number;
      let end = memory.words[member] as number;
      while (memory.bytes[end - 1] !== 0x22) end--;
      object.set(this.#unescape(start, end), this.slot(member));
    }
    return object;
  }

  /** The name of a member of an object that is not ODD. */
  name(member: number): string {
    const { words, bytes } = memory;
    const start = words[member + KEY] as number;
    const end = start + ((words[member + INFO] as number) >>> KEY_SHIFT);
    let bits = 0;
    for (let at = start + 1; at < end; at++) bits |= bytes[at] as number;
    return bits < 0x80 ? this.ascii(start + 1, end - 1) : this.#unescape(start, end);
  }

  ascii(start: number, end: number): string {
    spend(this.budget, 2 + ((end - start) >> 4));
    let from = start - this.#windowStart;
    if (from < 0 || end - this.#windowStart > this.#window.length) {
      this.checkAlive();
      // A window is worth its copy only while the reading moves forward through the text.
      const isOnward = from >= 0 && from < 2 * WINDOW;
      const last = isOnward ? Math.min(Math.max(end, start + WINDOW), this.tape.root << 2) : end;
      spend(this.budget, isOnward ? 20 : 6);
      this.#window = (memory.bytes as unknown as Slicer).latin1Slice(start, last);
      this.#windowStart = start;
      from = 0;
    }
    return this.#window.slice(from, from + end - start);
  }

  checkAlive(): void {
    if (this.tape.era !== memory.era) throw new Error('a JSON value was kept after its expression ended');
  }

  #unescape(start: number, end: number): string {
    this.checkAlive();
    spend(this.budget, 12 + ((end - start) >> 2));
    const text = (memory.bytes as unknown as Slicer).utf8Slice(start + 1, end - 1);
    return text.includes('\\') ? JSON.parse(`"${text}"`) : text;
  }

  #number(start: number, end: number, info: number): number | Literal {
    if (info & ODD && (this.#exact || !(info & ZEROS))) {
      const text = this.ascii(start, end);
      if (info & ZEROS) return new Literal(text);
      spend(this.budget, 20 + (text.length >> 1));
      if (this.#exact) return numberOf(text);
      return isLong(text) ? new Literal(text) : Number(text);
    }
    return memory.indexer.decimal(start, end);
  }

  /** The entry of a member of an object that is not ODD, or 0. */
  find(object: number, key: Key): number {
    const { words } = memory;
    const block = (words[object + END] as number) >> 2;
    const count = words[block] as number;
    const first = block + ENTRY;
    const guess = first + key.hint * ENTRY;
    if (key.hint < count && hasKey(guess, key)) return guess;
    const table = count > WIDE ? this.#tableOf(object) : undefined;
    if (table) return table.get(key.name) ?? 0;
    for (let i = 0; i < count; i++) {
      if (!hasKey(first + i * ENTRY, key)) continue;
      key.hint = i;
      return first + i * ENTRY;
    }
    return 0;
  }

  findName(object: number, name: string): number {
    const count = countOf(object);
    const table = count > WIDE ? this.#tableOf(object) : undefined;
    if (table) return table.get(name) ?? 0;
    const { length } = name;
    spend(this.budget, 1 + ((count + length) >> 2));
    for (let i = 0; i < length; i++) {
      if (name.charCodeAt(i) < 0x80) continue;
      spend(this.budget, 60 + length);
      return this.find(object, new Key(name));
    }
    const { words, bytes } = memory;
    for (let member = firstOf(object), left = count; left > 0; member += ENTRY, left--) {
      if ((words[member + INFO] as number) >>> KEY_SHIFT !== length + 2) continue;
      const start = (words[member + KEY] as number) + 1;
      let i = length - 1;
      while (i >= 0 && bytes[start + i] === name.charCodeAt(i)) i--;
      if (i < 0) return member;
      spend(this.budget, (length - i) >> 3);
    }
    return 0;
  }

  #tableOf(object: number): Map<string, number> | undefined {
    this.#wide ??= new Map();
    const known = this.#wide.get(object) ?? 0;
    if (typeof known !== 'number') return known;
    const count = countOf(object);
    if (known < SEARCHES) {
      spend(this.budget, 4 + (count >> 2));
      this.#wide.set(object, known + 1);
      return undefined;
    }
    spend(this.budget, count * 8);
    const table = new Map<string, number>();
    for (let member = firstOf(object); table.size < count; member += ENTRY) table.set(this.name(member), member);
    this.#wide.set(object, table);
    return table;
  }
}

function hasKey(member: number, { words: wanted, length }: Key): boolean {
  const { words, view } = memory;
  if ((words[member + INFO] as number) >>> KEY_SHIFT !== length) return false;
  const start = words[member + KEY] as number;
  const whole = length >> 2;
  for (let i = 0; i < whole; i++) if (view.getInt32(start + (i << 2), true) !== wanted[i]) return false;
  const rest = view.getInt32(start + (whole << 2), true) ^ (wanted[whole] as number);
  return (rest & ((1 << ((length & 3) << 3)) - 1)) === 0;
}
