// `--max-buffered`: one budget for the bodies that a worker holds.
import { Problem } from '../http/problem.js';

/** Up to this a body is not counted: any connection may hold as much, in its window. */
export const SMALL_BYTES = 64 << 10;

/** What to reserve for a body that is about to be read: its bytes, and as much again for what is made of them. */
export const roomFor = (size: number): number => (size > SMALL_BYTES ? 2 * size : 0);

const WAIT_MS = 2000;
const DEFAULT_BYTES = 256 << 20;

/** A quarter of a worker's part of a small container, which leaves room for heaps, threads and garbage. */
export const defaultBudget = (workers: number): number =>
  Math.min(DEFAULT_BYTES, Math.floor((process.constrainedMemory() || Number.POSITIVE_INFINITY) / workers / 4));

const full = () =>
  new Problem('overloaded', 'The gateway is holding too many large bodies. Try again shortly.', {
    headers: ['retry-after', '1'],
    reason: 'the bodies being held have reached --max-buffered',
  });

interface Waiter {
  bytes: number;
  resolve(): void;
  reject(problem: Problem): void;
  timer: NodeJS.Timeout;
}

/** One call's part of the budget. */
export class Hold {
  bytes = 0;
  /** The caller decides how long these bytes stay: its upload is unfinished, or it has yet to read its reply. */
  paced = false;
  released = false;

  constructor(readonly owner: string) {}
}

export class BodyBudget {
  used = 0;
  /** One call at a time may hold what does not fit, so that a large body or two half-read ones still get through. */
  private outsider: Hold | undefined;
  /** By owner. */
  private readonly paced = new Map<string, number>();
  private readonly waiting = new Map<Hold, Waiter>();

  constructor(private readonly limit: number) {}

  /** Raises a hold to `bytes`, waiting briefly for room. Rejects with a Problem. */
  reserve(hold: Hold, bytes: number): Promise<void> | undefined {
    if (bytes <= hold.bytes || hold.released || this.grant(hold, bytes)) return undefined;
    this.stopWaiting(hold)?.reject(full());
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.stopWaiting(hold)?.reject(full()), WAIT_MS);
      this.waiting.set(hold, { bytes, resolve, reject, timer });
    });
  }

  /** Counts bytes that are already in memory. Throws a Problem if keeping them would go far past the budget. */
  keep(hold: Hold, bytes: number): void {
    if (bytes <= hold.bytes) return;
    if (this.within + bytes - hold.bytes <= 1.5 * this.limit) this.count(hold, bytes);
    else if (!this.grant(hold, bytes)) throw full();
  }

  /** Counts bytes whether or not they fit. */
  count(hold: Hold, bytes: number, paced = hold.paced): void {
    if (hold.released) return;
    const { owner } = hold;
    const owned = (this.paced.get(owner) ?? 0) - (hold.paced ? hold.bytes : 0) + (paced ? bytes : 0);
    const freed = bytes < hold.bytes || (hold.paced && !paced);
    if (owned) this.paced.set(owner, owned);
    else this.paced.delete(owner);
    this.used += bytes - hold.bytes;
    hold.bytes = bytes;
    hold.paced = paced;
    if (!freed) return;
    for (const [other, waiter] of this.waiting) if (this.grant(other, waiter.bytes)) this.stopWaiting(other)?.resolve();
  }

  release(hold: Hold): void {
    this.stopWaiting(hold)?.reject(full());
    if (this.outsider === hold) this.outsider = undefined;
    this.count(hold, 0, false);
    hold.released = true;
  }

  private get within(): number {
    return this.used - (this.outsider?.bytes ?? 0);
  }

  private grant(hold: Hold, bytes: number): boolean {
    const others = this.within - hold.bytes;
    // What one caller keeps waiting takes at most half of what the rest have left, so there is always room for them.
    const owned = (this.paced.get(hold.owner) ?? 0) - (hold.paced ? hold.bytes : 0);
    const isGreedy = (hold.paced || owned > 0) && 2 * bytes + owned > this.limit - others;
    const fits = others + bytes <= this.limit;
    if (this.outsider !== hold && (!fits || isGreedy)) {
      if (!this.outsider) this.outsider = hold;
      else if (!fits || owned > 0) return false;
    }
    this.count(hold, bytes);
    return true;
  }

  private stopWaiting(hold: Hold): Waiter | undefined {
    const waiter = this.waiting.get(hold);
    clearTimeout(waiter?.timer);
    this.waiting.delete(hold);
    return waiter;
  }
}
