import { messageOf } from '../http/problem.js';
import { StoreUnavailable } from '../store/database.js';
import { logSparingly } from '../telemetry/log.js';

/** Background work in rounds that never overlap. A round that gives true has more to do, and is followed at once. */
export class Routine {
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #woken = false;
  #closed = false;

  constructor(
    private readonly name: string,
    private readonly pauseMs: number,
    private readonly round: () => Promise<unknown>,
  ) {
    this.#wait(0);
  }

  wake(): void {
    if (this.#running) this.#woken = true;
    else this.#wait(0);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#running;
  }

  #wait(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#closed) return;
    this.#timer = setTimeout(() => {
      this.#running = this.#run();
    }, ms).unref();
  }

  async #run(): Promise<void> {
    this.#woken = false;
    const more = await this.round().catch((error) => {
      // Workers report an outage, and the next round tries again.
      if (error instanceof StoreUnavailable) return;
      logSparingly('error', this.name, { reason: messageOf(error) }, `cannot ${this.name}`);
    });
    this.#running = undefined;
    this.#wait(more === true || this.#woken ? 0 : this.pauseMs);
  }
}
