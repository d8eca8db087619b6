import { isAscii } from 'node:buffer';
import { type Budget, Handover, spend } from '../expression/expression.js';
import { AS_WRITTEN, type Dialect } from '../json/dialect.js';
import { Document, type Reading } from '../json/document.js';
import { ifJson, NOT_JSON, tooDeep } from '../json/error.js';
import { memory } from '../json/memory.js';
import { indexString } from '../json/parse.js';
import { Deferred, Lazy, open, type Slot } from '../json/slot.js';
import { indexText, type Tape } from '../json/tape.js';
import { written, writtenJson } from '../json/write.js';
import { Loan } from './loan.js';

const INDEX_STEPS = 20;
/** Half is paid before indexing, by the text, and half after, by the text and its tape. */
const INDEXED_BYTES_PER_STEP = 64;
const DECODED_BYTES_PER_STEP = 16;
/** A shorter result is cheaper to pass on as a string. */
const SHORT_RESULT = 1024;
const OPENING = 256;

/** A decoded body: text, or valid UTF-8 that becomes text only if something needs it to. Expressions share its index. */
export class Body {
  #text: string | undefined;
  readonly #chunks: readonly Buffer[] | undefined;
  #tape: Tape | undefined;
  #isNotJson = false;
  /** The last run's reading, which that run may ask for again and again. */
  #document: Document | undefined;
  /** In bytes, or in characters if it was made from text. */
  readonly size: number;
  /** Where its chunks lie, if that memory will be used again. */
  loan: Loan | undefined;

  /** `original` is what a text was decoded from, where that was not UTF-8. */
  constructor(
    source: string | readonly Buffer[],
    readonly original: Buffer | undefined = undefined,
  ) {
    if (typeof source === 'string') this.#text = source;
    else this.#chunks = source;
    this.size = typeof source === 'string' ? source.length : source.reduce((size, chunk) => size + chunk.length, 0);
  }

  /** To be read at once, and not kept. */
  get chunks(): readonly Buffer[] | undefined {
    this.loan?.check();
    return this.#chunks;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** The bytes that it keeps alive, at one for a character. */
  get held(): number {
    return (this.#chunks ? this.size : (this.original?.length ?? 0)) + (this.#text?.length ?? 0);
  }

  /** Enough of its start to tell what kind of text it is. */
  get opening(): string {
    return this.#text?.slice(0, OPENING) ?? this.chunks?.[0]?.toString('latin1', 0, OPENING) ?? '';
  }

  get hasText(): boolean {
    return this.#text !== undefined;
  }

  get text(): string {
    if (this.#text === undefined) {
      const bytes = this.lent as Buffer;
      // Copying ASCII as latin1 is several times quicker than decoding it as UTF-8.
      this.#text = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
    }
    return this.#text;
  }

  get bytes(): Buffer {
    this.loan?.forfeit();
    return this.chunks ? (this.lent as Buffer) : Buffer.from(this.text);
  }

  /** Whichever form it was made from, valid until its loan is given back. A string stands for its UTF-8. */
  get lent(): Buffer | string {
    const { chunks } = this;
    if (!chunks) return this.text;
    return chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks, this.size);
  }

  /** Like `lent`, to keep. */
  get source(): Buffer | string {
    return this.chunks ? this.bytes : this.text;
  }

  toString(): string {
    return this.text;
  }

  /** Its value, for the run that `budget` belongs to and no longer. Throws JsonError. */
  json(reading: Reading, budget: Budget): Slot {
    const tape = this.#index(reading.maxDepth, budget);
    if (reading.wellFormed && tape.hasHalfPair) throw new Handover('it meets half of a surrogate pair');
    let document = this.#document;
    if (reading.mutable) document = new Document(tape, reading, budget);
    else if (document?.budget !== budget || document.tape !== tape || document.reading.numbers !== reading.numbers) {
      document = this.#document = new Document(tape, reading, budget);
    }
    return document.slot(tape.root);
  }

  /** Whether it is one complete JSON value. Throws only when that is nested too deeply. */
  isJson(maxDepth: number, budget: Budget): boolean {
    return !this.#isNotJson && ifJson(() => this.#index(maxDepth, budget)) !== undefined;
  }

  #index(maxDepth: number, budget: Budget): Tape {
    if (this.#isNotJson) throw NOT_JSON;
    let tape = this.#tape;
    if (tape?.era === memory.era) memory.hold();
    else {
      spend(budget, INDEX_STEPS + Math.floor(this.size / INDEXED_BYTES_PER_STEP));
      try {
        tape = this.chunks ? indexText(this.chunks, this.size, maxDepth) : indexString(this.text, maxDepth);
      } catch (error) {
        this.#isNotJson = error === NOT_JSON;
        throw error;
      }
      this.#tape = tape;
      spend(budget, Math.floor(tape.bytes / INDEXED_BYTES_PER_STEP));
    }
    if (tape.depth > maxDepth) throw tooDeep(maxDepth);
    return tape;
  }
}

/** A body's text as a slot, so that parsing it, or giving it as the result, never makes the string. */
export class BodyText extends Lazy<string> {
  constructor(
    readonly body: Body,
    private readonly budget: Budget,
  ) {
    super();
  }

  open(): string {
    if (!this.body.hasText) spend(this.budget, Math.floor(this.body.size / DECODED_BYTES_PER_STEP));
    return this.body.text;
  }
}

export const asBody = (text: string | Body): Body => (typeof text === 'string' ? new Body(text) : text);

export const bodyOf = (text: string | BodyText): Body => (typeof text === 'string' ? new Body(text) : text.body);

/** The body that a slot stands for, if it is a string. */
export function bodyIn(slot: unknown): Body | undefined {
  const found = slot instanceof Deferred ? slot.slot : slot;
  if (found instanceof BodyText) return found.body;
  const value = open(found);
  return typeof value === 'string' ? new Body(value) : undefined;
}

function copyOf(bytes: Buffer): Body {
  const loan = new Loan();
  const body = new Body([loan.copy(bytes)]);
  body.loan = loan;
  return body;
}

/** A value as JSON. Throws JsonError if it is nested more than `maxDepth` deep. */
export const writeBody = (slot: unknown, dialect: Dialect, maxDepth: number, budget: Budget): Body =>
  copyOf(writtenJson(slot, dialect, maxDepth, budget));

/** The result for the `json` destination. */
export function jsonResult(slot: unknown, dialect: Dialect, maxDepth: number, budget: Budget): string | Body {
  const bytes = writtenJson(slot, dialect, maxDepth, budget);
  return bytes.length < SHORT_RESULT ? bytes.toString() : copyOf(bytes);
}

/** A template's pieces as one body: text and bodies as they are, and values as JSON. */
export function joinBody(pieces: readonly (string | Body | { json: Slot })[], maxDepth: number, budget: Budget): Body {
  return copyOf(
    written(AS_WRITTEN, maxDepth, budget, (writer, start) => {
      let at = start;
      for (const piece of pieces) {
        const source = piece instanceof Body ? piece.lent : piece;
        if (typeof source === 'string') at = writer.verbatim(source, at);
        else at = 'json' in source ? writer.value(source.json, 0, at) : writer.bytes(source, at);
      }
      return at;
    }),
  );
}
