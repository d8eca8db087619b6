// Text, numbers and copied bytes, written above the documents in the indexer's memory and paid for as they grow.
// Each method writes at `at`, and gives the place after what it wrote.
import { type Budget, spend } from '../expression/expression.js';
import { ESCAPE_DEL } from './dialect.js';
import type { Key } from './key.js';
import { memory } from './memory.js';

const BYTES_PER_STEP = 16;
const NATIVE_CALL_STEPS = 6;
const PRINT_STEPS = 40;
/** How far the output may run ahead of its payment. */
const CREDIT = 4096;
/** Room for a number, punctuation, and what a copy spoils past its end. */
const SLACK = 128;
/** Up to these lengths a loop is quicker than a call to the host or to WebAssembly. */
const SHORT_TEXT = 48;
const SHORT_COPY = 64;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const DEL = 0x7f;

/** Buffer's own method, which its type file leaves out. */
interface Encoder {
  utf8Write(text: string, start: number, length: number): number;
}

/** Thrown through the writer when working out a lazy value has put a new document where the output was. */
export const DISPLACED = Symbol('displaced');

/** A list whose items lie in the memory, each followed by a comma. Nothing but a writer of its run can read it. */
export class WrittenList {
  constructor(
    /** The start and end of each piece. */
    readonly pieces: readonly number[],
    readonly depth: number,
  ) {}
}

export class Output {
  readonly start = memory.top;
  readonly #use = ++memory.uses;
  #paid = this.start;
  /** There is room up to here. */
  protected limit = 0;

  constructor(
    protected readonly budget: Budget,
    protected readonly style: number,
  ) {}

  /** Whether something else has been put above the documents since this began. */
  get isDisplaced(): boolean {
    return memory.uses !== this.#use;
  }

  /** Makes room for `length` bytes, and some slack. */
  room(at: number, length: number): void {
    if (at + length > this.limit) this.#extend(at, length);
  }

  #extend(at: number, length: number): void {
    this.pay(at);
    // The length is often a bound far above what is written, so it only has to be within reason.
    if (length / BYTES_PER_STEP / 8 > this.budget.steps) spend(this.budget, length / BYTES_PER_STEP);
    this.limit = at + length + CREDIT;
    memory.reach(this.limit + SLACK);
  }

  pay(at: number): void {
    spend(this.budget, Math.ceil(Math.max(0, at - this.#paid) / BYTES_PER_STEP));
    this.#paid = at;
  }

  /** What another output has written, and paid for. */
  adopt(from: number, length: number, at: number): number {
    const end = this.copy(from, length, at);
    this.#paid += length;
    return end;
  }

  /** From a document. Doubles carry eight bytes unchanged, since no eight bytes of UTF-8 are a NaN. */
  copy(from: number, length: number, at: number): number {
    this.room(at, length);
    if (length > SHORT_COPY) return memory.indexer.copy(from, length, at);
    const { view } = memory;
    for (let i = 0; i < length; i += 8) view.setFloat64(at + i, view.getFloat64(from + i, true), true);
    return at + length;
  }

  bytes(bytes: Uint8Array, at: number): number {
    this.room(at, bytes.length);
    memory.bytes.set(bytes, at);
    return at + bytes.length;
  }

  /** With its colon. */
  key({ doubles, length }: Key, at: number): number {
    this.room(at, length);
    const { view } = memory;
    for (let i = 0; i < doubles.length; i++) view.setFloat64(at + (i << 3), doubles[i] as number, true);
    return at + length + 1;
  }

  /** Text that goes out as it is. */
  verbatim(text: string, at: number): number {
    const { length } = text;
    this.room(at, length * 3);
    const { bytes } = memory;
    if (length <= SHORT_TEXT) {
      let i = 0;
      for (; i < length && text.charCodeAt(i) < 0x80; i++) bytes[at + i] = text.charCodeAt(i);
      if (i === length) return at + length;
    }
    spend(this.budget, NATIVE_CALL_STEPS + (length >> 4));
    return at + (bytes as unknown as Encoder).utf8Write(text, at, length * 3);
  }

  string(text: string, at: number): number {
    const { length } = text;
    if (length > SHORT_TEXT) return this.#longString(text, at);
    this.room(at, length);
    const { bytes } = memory;
    bytes[at] = QUOTE;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code >= DEL) return this.#longString(text, at);
      if (code < 0x20 || code === QUOTE || code === BACKSLASH) return this.#escaped(text, at);
      bytes[at + i + 1] = code;
    }
    bytes[at + length + 1] = QUOTE;
    return at + length + 2;
  }

  #longString(text: string, at: number): number {
    const end = this.verbatim(text, at + 1);
    memory.bytes[at] = QUOTE;
    memory.bytes[end] = QUOTE;
    // Half of a surrogate pair has no UTF-8, so it must be escaped.
    const isWhole = end - at - 1 === text.length || (text as unknown as { isWellFormed(): boolean }).isWellFormed();
    return isWhole && memory.indexer.needsNoEscape(at + 1, end) ? end + 1 : this.#escaped(text, at);
  }

  #escaped(text: string, at: number): number {
    spend(this.budget, 2 * NATIVE_CALL_STEPS + (text.length >> 2));
    const json = JSON.stringify(text);
    return this.verbatim(this.style & ESCAPE_DEL ? json.replaceAll('\x7f', '\\u007f') : json, at);
  }

  number(value: number, at: number): number {
    this.room(at, 0);
    spend(this.budget, 1);
    const end = memory.indexer.number(value, at);
    if (end !== 0) return end;
    spend(this.budget, PRINT_STEPS);
    return this.verbatim(Number.isFinite(value) ? String(value) : 'null', at);
  }
}
