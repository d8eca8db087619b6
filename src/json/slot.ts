import type { Json } from './value.js';

/** A value that has not been worked out yet. It may be a member of an object or be written, but is never in an array. */
export abstract class Lazy<V> {
  /** Gives the same array or object each time. */
  abstract open(): V;
}

export type Slot<V = Json> = V | Lazy<V>;

export const open = <V>(slot: Slot<V>): V => (slot instanceof Lazy ? slot.open() : slot);

/** Made when it is first needed. */
export class Deferred<V> extends Lazy<V> {
  #make: (() => Slot<V>) | undefined;
  #slot: Slot<V> | undefined;

  constructor(make: () => Slot<V>) {
    super();
    this.#make = make;
  }

  /** What it stands for, which may itself be lazy. */
  get slot(): Slot<V> {
    if (this.#make) this.#slot = this.#make();
    this.#make = undefined;
    return this.#slot as Slot<V>;
  }

  open(): V {
    return open(this.slot);
  }
}
