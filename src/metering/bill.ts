import type { Bucket } from '../store/counter-store.js';
import type { Calendar } from './calendar.js';
import { unitsCharged } from './instruments.js';
import { chargeKey, termsKey } from './journal/format.js';
import { type Outbox, Tally } from './outbox.js';
import type { NamedTerms } from './terms.js';
import { bucketAt } from './windows.js';

/** Whose units of which metric, and at what price. */
export interface Payer {
  client: string;
  label: string;
  calendar: Calendar;
  terms: NamedTerms;
  /** Since when the client has been on these terms, as far as is known. */
  began: number;
}

/** The row of the ledger for a call that was admitted at `at`. */
export function bucketOf({ client, label, calendar, terms, began: onset }: Payer, at: number): Bucket {
  const { start, ends } = bucketAt('hour', calendar, at);
  // Later only if the clock has been put back.
  const began = onset <= at ? onset : start;
  return [client, label, terms.id, Math.max(start, began), ends, began, calendar.since, calendar.zone];
}

/** Charges one client's units of one metric to the ledger. */
export class Bill {
  #tally: Tally | undefined;
  #start = 0;
  #ends = 0;
  readonly #charged: { units: number };

  constructor(
    private readonly outbox: Outbox,
    private readonly payer: Payer,
  ) {
    this.#charged = unitsCharged(payer.label);
  }

  /** `at` is when the call was admitted, so that the ledger and the limits put it in the same period. */
  charge(units: number, at: number): void {
    if (!this.#tally || at >= this.#ends || at < this.#start) {
      const bucket = bucketOf(this.payer, at);
      this.#tally = new Tally(chargeKey(bucket), undefined, termsKey(this.payer.terms));
      this.#start = bucket[3];
      this.#ends = bucket[4];
    }
    this.outbox.add(this.#tally, units);
    this.#charged.units += units;
  }
}
