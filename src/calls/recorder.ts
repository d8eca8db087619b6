// A worker's end of the call log. It gathers calls into batches and hands them on, and never waits for anything.
import { messageOf } from '../http/problem.js';
import { BatchWriter, CALLS_PER_BATCH } from './batch.js';
import { countDropped } from './drops.js';
import { type FinishedCall, isError, STAMPS_PER_MS } from './entry.js';
import { type Parcel, wrap } from './parcel.js';

const GATHER_MS = 1000;
/** Batches that the supervisor has not taken yet: a few megabytes. */
const MOST_UNSENT = 32;

export class CallRecorder {
  readonly #writer = new BatchWriter();
  readonly #unsent = new Set<Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #millisecond = 0;
  #place = 0;

  /** `send` resolves once the parcel has left this process. */
  constructor(
    private readonly mode: 'all' | 'errors' | 'off',
    private readonly send: (parcel: Parcel) => Promise<void>,
  ) {}

  /** Whether a call that ended so is logged. `code` is set when Weir refused or failed it. */
  wants(status: number, code: string | undefined): boolean {
    return this.mode === 'all' || (this.mode === 'errors' && (isError(status) || code !== undefined));
  }

  record(call: FinishedCall): void {
    const now = Date.now();
    this.#place = now === this.#millisecond ? Math.min(this.#place + 1, STAMPS_PER_MS - 1) : 0;
    this.#millisecond = now;
    this.#writer.add(call, now * STAMPS_PER_MS + this.#place);
    if (this.#writer.calls === CALLS_PER_BATCH) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), GATHER_MS).unref();
  }

  /** Resolves once every call so far has been sent or dropped. */
  async close(): Promise<void> {
    this.#flush();
    await Promise.all(this.#unsent);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const { calls } = this.#writer;
    if (calls === 0) return;
    if (this.#unsent.size >= MOST_UNSENT) {
      this.#writer.clear();
      countDropped(calls, 'the supervisor is not keeping up');
      return;
    }
    const sending: Promise<void> = this.#writer
      .seal()
      .then((batch) => this.send(wrap(batch)))
      .catch((error) => countDropped(calls, messageOf(error)))
      .finally(() => this.#unsent.delete(sending));
    this.#unsent.add(sending);
  }
}
