// The indexer's memory: documents with their tapes from the bottom up, and above them whatever is being written.
// It is only a cache. A body keeps its own bytes and a result is copied out, so nothing here outlives an expression.
import { newIndexer } from '../../native/json/load.js';

const PAGE = 1 << 16;
/** Below this are the indexer's own tables, and then the plans of `columns.ts`. */
const FLOOR = 32 << 10;
export const PLANS = 18 << 10;
export const PLANS_END = FLOOR;
/** Another call's documents are dropped once they reach this far, so that the memory in use stays in the CPU's cache. */
const KEPT_BETWEEN_CALLS = FLOOR + (64 << 10);
const KEPT_WITHIN_CALL = 64 << 20;
/** WebAssembly memory cannot shrink, so one larger than this is replaced once nothing has needed it for a while. */
const MODEST = 8 << 20;
const UNUSED_MS = 5000;
/** Addresses are read as signed integers. */
const LARGEST = 2 ** 31 - PAGE;

class Memory {
  indexer = newIndexer();
  bytes = Buffer.from(this.indexer.memory.buffer);
  words = new Int32Array(this.indexer.memory.buffer);
  view = new DataView(this.indexer.memory.buffer);
  /** The first free address. */
  top = FLOOR;
  /** Counts the times that all documents were dropped. */
  era = 0;
  /** Counts the times that something was put above `top`. */
  uses = 0;
  #keep = Infinity;
  #call: string | undefined;
  #wasLarge = false;
  #timer: NodeJS.Timeout | undefined;

  /** Says that no value read from a tape is in use, and which call is served next. */
  release(call?: string): void {
    const isSame = call !== undefined && call === this.#call && this.#keep !== KEPT_BETWEEN_CALLS;
    this.#keep = isSame ? KEPT_WITHIN_CALL : KEPT_BETWEEN_CALLS;
    this.#call = call;
  }

  /** Keeps every document until the next `release`. */
  hold(): void {
    this.#keep = Infinity;
  }

  /** Where the next document may start. */
  free(): number {
    this.uses++;
    if (this.top > this.#keep) this.#dropDocuments();
    return this.top;
  }

  /** Makes the addresses below `end` usable. The three views may be new afterwards. */
  reach(end: number): void {
    if (end > MODEST) this.#noteLarge();
    const size = this.bytes.length;
    if (end <= size) return;
    if (end > LARGEST) throw new RangeError('the JSON is too large to index');
    this.indexer.memory.grow(Math.ceil((Math.min(Math.max(end, size * 2), LARGEST) - size) / PAGE));
    this.#look();
  }

  #dropDocuments(): void {
    this.top = FLOOR;
    this.era++;
  }

  #look(): void {
    const { buffer } = this.indexer.memory;
    this.bytes = Buffer.from(buffer);
    this.words = new Int32Array(buffer);
    this.view = new DataView(buffer);
  }

  #noteLarge(): void {
    this.#wasLarge = true;
    this.#timer ??= setInterval(() => this.#shrinkIfUnused(), UNUSED_MS).unref();
  }

  #shrinkIfUnused(): void {
    if (this.#wasLarge) {
      this.#wasLarge = false;
      return;
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#dropDocuments();
    this.indexer = newIndexer();
    this.#look();
  }
}

export const memory = new Memory();
