import type { Batch, Charge } from '../store/counter-store.js';
import { addUnits, encodeEntries, type Total, toBatch } from './journal/format.js';
import type { JournalWriter } from './journal/writer.js';

/** Units of one ledger bucket or one counter. */
export class Tally implements Total {
  units = 0;

  constructor(
    readonly key: string,
    /** When the units stop mattering. */
    readonly ends: number = Number.POSITIVE_INFINITY,
    /** The key of the terms that a charge names, which each batch carries once. */
    readonly terms?: string,
  ) {}
}

function addTo(totals: Map<string, Tally>, { key, ends, units }: Tally): void {
  let total = totals.get(key);
  if (!total) {
    total = new Tally(key, ends);
    totals.set(key, total);
  }
  addUnits(total, units);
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
  #sealedTotals: Tally[] = [];
  /** What the journal lacks of the open batch, and of the sealed one. */
  #unwritten = new Map<string, Tally>();
  #sealedUnwritten: Tally[] = [];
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
    this.#sealedTotals = [...this.#open.values()];
    this.#sealedUnwritten = [...this.#unwritten.values()];
    this.#open = new Map();
    this.#unwritten = new Map();
    this.journal?.endSegment();
    return true;
  }

  confirm(batch: Batch): void {
    this.sealed = undefined;
    this.#sealedTotals = [];
    this.#sealedUnwritten = [];
    this.journal?.remove(batch.sequence);
  }

  /** Call each second while the store is not confirming: keeps memory and the journal small, and the journal on disk. */
  endure(now: number): void {
    this.#endTurn();
    for (const [key, { ends }] of this.#open) if (ends <= now) this.#open.delete(key);
    this.#mendJournal();
    void this.journal?.sync([this.#sequence - 1, this.#sequence]);
  }

  /** Gives the charges that are neither in the store nor in the journal. */
  close(): Charge[] {
    this.#endTurn();
    this.#mendJournal();
    this.journal?.close();
    return toBatch(0, encodeEntries([...this.#sealedUnwritten, ...this.#unwritten.values()])).charges;
  }

  #mendJournal(): void {
    const { journal } = this;
    if (this.#sealedUnwritten.length > 0 && journal?.replace(this.#sequence - 1, this.#sealedTotals)) {
      this.#sealedUnwritten = [];
    }
    if (journal?.needsRewrite && journal.rewrite(this.#sequence, this.#open.values())) this.#unwritten.clear();
  }

  readonly #endTurn = (): void => {
    let touched = this.#touched;
    if (touched.length === 0) return;
    this.#touched = [];
    if (this.#open.size === 0) this.#openSince = Date.now();
    for (const { terms } of touched) {
      if (terms === undefined || this.#open.has(terms)) continue;
      const named = new Tally(terms);
      this.#open.set(terms, named);
      touched = [named, ...touched];
    }
    const written = this.journal?.append(this.#sequence, touched) ?? true;
    for (const tally of touched) {
      addTo(this.#open, tally);
      if (!written) addTo(this.#unwritten, tally);
      tally.units = 0;
    }
  };
}
