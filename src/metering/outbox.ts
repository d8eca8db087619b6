import type { Batch } from '../store/counter-store.js';
import { addUnits, encodeEntries, type Total, toBatch } from './journal/format.js';
import type { JournalWriter } from './journal/writer.js';

/** Units of one ledger bucket or one counter. */
export class Tally implements Total {
  units = 0;

  constructor(
    readonly key: string,
    /** When the units stop mattering. */
    readonly ends: number = Number.POSITIVE_INFINITY,
  ) {}
}

/**
 * What a shard has counted and the store has not yet confirmed. At most one batch is sealed, and it never changes, so
 * sending it again is safe. Everything after it is summed into the next.
 */
export class Outbox {
  sealed: Batch | undefined;
  /** Changed in this turn of the event loop. */
  #touched: Tally[] = [];
  #open = new Map<string, Tally>();
  #sequence = 1;
  #openSince = 0;
  #sealedSince = 0;

  constructor(private readonly journal: JournalWriter | undefined) {}

  get empty(): boolean {
    return !this.sealed && this.#open.size === 0 && this.#touched.length === 0;
  }

  /** How long the oldest unconfirmed units have waited. */
  age(now: number): number {
    return this.sealed ? now - this.#sealedSince : this.#open.size > 0 ? now - this.#openSince : 0;
  }

  /** `units` is positive. */
  add(tally: Tally, units: number): void {
    if (tally.units === 0 && this.#touched.push(tally) === 1) setImmediate(this.#endTurn);
    addUnits(tally, units);
  }

  /** False if there is nothing to seal, or the last batch is still unconfirmed. */
  seal(): boolean {
    this.#endTurn();
    if (this.sealed || this.#open.size === 0) return false;
    this.sealed = toBatch(this.#sequence++, encodeEntries(this.#open.values()));
    this.#sealedSince = this.#openSince;
    this.#open = new Map();
    this.journal?.endSegment();
    return true;
  }

  confirm(batch: Batch): void {
    this.sealed = undefined;
    this.journal?.remove(batch.sequence);
  }

  /** Call each second while the store is not confirming: keeps memory and the journal small, and the journal on disk. */
  endure(now: number): void {
    this.#endTurn();
    for (const [key, { ends }] of this.#open) if (ends <= now) this.#open.delete(key);
    if (this.journal?.needsRewrite) this.journal.rewrite(this.#sequence, this.#open.values());
    void this.journal?.sync([this.#sequence - 1, this.#sequence]);
  }

  close(): void {
    this.#endTurn();
    if (this.journal?.needsRewrite) this.journal.rewrite(this.#sequence, this.#open.values());
    this.journal?.close();
  }

  readonly #endTurn = (): void => {
    const touched = this.#touched;
    if (touched.length === 0) return;
    this.#touched = [];
    this.journal?.append(this.#sequence, touched);
    if (this.#open.size === 0) this.#openSince = Date.now();
    for (const tally of touched) {
      let total = this.#open.get(tally.key);
      if (!total) {
        total = new Tally(tally.key, tally.ends);
        this.#open.set(tally.key, total);
      }
      addUnits(total, tally.units);
      tally.units = 0;
    }
  };
}
