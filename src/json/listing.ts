// A list that is only going to be written is written as it is made. Its items are then still in the CPU's cache and
// die young, and one that is an object literal is never built at all.
import { type Budget, Handover, spend } from '../expression/expression.js';
import type { Columns } from './columns.js';
import type { Dialect } from './dialect.js';
import { type Document, Span } from './document.js';
import { memory } from './memory.js';
import { JsonObject } from './object.js';
import { DISPLACED, WrittenList } from './output.js';
import { INFO, KIND, OBJECT, ODD } from './tape.js';
import { Writer } from './writer.js';

const PIECE_STEPS = 12;

export class Listing {
  /** For `addRecord`, by column. Where a row's member is to be copied, it is what stands for an absent one. */
  readonly values: unknown[] = [undefined];
  readonly #pieces: number[] = [];
  #depth = 1;
  #writer: Writer;
  #at: number;
  #document: Document | undefined;
  #row = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly maxDepth: number,
    private readonly budget: Budget,
  ) {
    this.#at = memory.free();
    memory.hold();
    this.#writer = new Writer(dialect, maxDepth, budget);
  }

  add(item: unknown): void {
    try {
      this.#advance(this.#resume().item(item, 1, this.#at));
    } catch (error) {
      if (error !== DISPLACED) throw inDoubt(error);
      this.add(item);
    }
  }

  /** Begins a record. True if `slot` is an object still just as it is on its tape, whose members can be copied. */
  takeRow(slot: unknown): boolean {
    const isRow =
      slot instanceof JsonObject
        ? slot.width === 1
        : slot instanceof Span && ((memory.words[slot.entry + INFO] as number) & (KIND | ODD)) === OBJECT;
    this.#document = isRow ? (slot as Span | JsonObject).document : undefined;
    this.#row = this.#document ? (slot as Span | JsonObject).entry : 0;
    return this.#document !== undefined;
  }

  addRecord(columns: Columns): void {
    try {
      this.#advance(this.#resume().record(columns, this.#document, this.#row, this.values, 1, this.#at));
    } catch (error) {
      if (error !== DISPLACED) throw inDoubt(error);
      this.addRecord(columns);
    }
  }

  end(): WrittenList {
    this.#endPiece();
    return new WrittenList(this.#pieces, this.#depth);
  }

  /** What has been written is kept, like a document, from whatever the next item indexes or writes. */
  #advance(at: number): void {
    this.#at = at;
    memory.top = at;
  }

  #resume(): Writer {
    if (this.#writer.isDisplaced) {
      this.#endPiece();
      this.#writer = new Writer(this.dialect, this.maxDepth, this.budget);
      this.#at = this.#writer.start;
    }
    return this.#writer;
  }

  #endPiece(): void {
    const writer = this.#writer;
    spend(this.budget, PIECE_STEPS);
    writer.pay(this.#at);
    this.#pieces.push(writer.start, this.#at);
    this.#depth = Math.max(this.#depth, writer.deepest);
  }
}

/** The program would have met this error later, or not at all, so the reference engine must say which. */
const inDoubt = (error: unknown) => (error instanceof Handover ? error : new Handover('an item cannot be written'));
