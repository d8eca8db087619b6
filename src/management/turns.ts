import { setTimeout as sleep } from 'node:timers/promises';

/** Runs pieces of work one after another. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Callers share a run of `work` that has not yet begun; one that has might miss what they have seen elsewhere. */
  shared(work: () => Promise<void>): () => Promise<void> {
    let next: Promise<void> | undefined;
    return () => {
      next ??= this.take(() => {
        next = undefined;
        return work();
      });
      return next;
    };
  }
}

/** Waits for `work` for at most `ms`, and hears nothing of its failure. */
export async function briefly(work: Promise<unknown>, ms: number): Promise<void> {
  const over = new AbortController();
  await Promise.race([work, sleep(ms, undefined, { ref: false, signal: over.signal })]).catch(() => {});
  over.abort();
}
