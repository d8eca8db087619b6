import { unitsCharged } from './instruments.js';
import { chargeKey } from './journal/format.js';
import { type Outbox, Tally } from './outbox.js';
import { bucketAt } from './windows.js';

/** Charges one client's units of one metric to the ledger. */
export class Bill {
  #tally: Tally | undefined;
  #start = 0;
  #ends = 0;
  readonly #charged: { units: number };

  constructor(
    private readonly outbox: Outbox,
    private readonly client: string,
    private readonly label: string,
    private readonly since: number,
  ) {
    this.#charged = unitsCharged(label);
  }

  /** `at` is when the call was admitted, so that the ledger and the limits put it in the same period. */
  charge(units: number, at: number): void {
    if (!this.#tally || at >= this.#ends || at < this.#start) {
      const { start, ends } = bucketAt('hour', this.since, at);
      this.#tally = new Tally(chargeKey(this.client, this.label, start, this.since));
      this.#start = start;
      this.#ends = ends;
    }
    this.outbox.add(this.#tally, units);
    this.#charged.units += units;
  }
}
