// The members of an object literal, laid out for native/json/assembly/columns.as to write.
import { Span } from './document.js';
import type { Key } from './key.js';
import { memory, PLANS, PLANS_END } from './memory.js';

/** A member, and the member of a row that it is a copy of, if it is one. */
export interface Column {
  readonly key: Key;
  readonly from: Key | undefined;
}

/** In bytes. columns.as has its layout. */
export const COLUMN = 32;
const SPAN = 28;
/** The word in which it leaves the column that it stopped at. */
export const STOPPED = 7;
const LARGEST_PLAN = (PLANS_END - PLANS) / 4;

/** Plans are kept from call to call, until their part of the memory is full or the memory is replaced. */
let shelf = { indexer: memory.indexer, top: PLANS };

export class Columns {
  readonly #size: number;
  #shelf: typeof shelf | undefined;
  #address = 0;

  constructor(readonly list: readonly Column[]) {
    this.#size = list.reduce((size, { key, from }) => size + COLUMN + roomFor(key) + roomFor(from), 0);
  }

  /** The address of the plan, with those of `values` in it that are numbers or spans; 0 if it is too large to have one. */
  plan(values: readonly unknown[]): number {
    if (this.#size > LARGEST_PLAN) return 0;
    if (this.#shelf !== shelf || shelf.indexer !== memory.indexer) this.#layOut();
    const { view } = memory;
    const address = this.#address;
    for (let i = 0; i < this.list.length; i++) {
      const value = values[i];
      const column = address + i * COLUMN;
      view.setFloat64(column, typeof value === 'number' ? value : Number.NaN, true);
      view.setInt32(column + SPAN, value instanceof Span ? value.entry << 2 : 0, true);
    }
    return address;
  }

  #layOut(): void {
    const { indexer, words } = memory;
    if (shelf.indexer !== indexer || shelf.top + this.#size > PLANS_END) shelf = { indexer, top: PLANS };
    this.#shelf = shelf;
    this.#address = shelf.top;
    shelf.top += this.list.length * COLUMN;
    const put = (key: Key | undefined) => {
      const address = shelf.top;
      words.set(key?.words ?? [], address >> 2);
      shelf.top += roomFor(key);
      return address;
    };
    for (const [i, { key, from }] of this.list.entries()) {
      const firstMember = 16;
      words.set(
        [put(key), key.length + 1, put(from), from?.length ?? 0, firstMember],
        (this.#address + i * COLUMN + 8) >> 2,
      );
    }
  }
}

const roomFor = (key: Key | undefined) => key?.words.byteLength ?? 0;
