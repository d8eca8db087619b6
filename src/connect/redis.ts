// The one connection to Redis that a process shares. It is replaced when it closes, goes silent or turns out to lead
// to a replica. A command is never sent twice, unless it was refused, nor once its caller has given up.
import { causeOf } from './failure.js';
import type { ClientOptions, RedisAddress } from './redis-address.js';
import { type Dialled, RedisDialler } from './redis-dial.js';

/** Redis answers in order, so after this long a new command is better off on a new connection. */
const SILENT_MS = 1000;
/** A server that keeps failing must not be dialled for every call. */
const REDIAL_MS = 250;

/** After a failover the old primary says this, also from inside a script, and keeps its connections open. */
const DEMOTED = /(^|-)(READONLY You can't write|MASTERDOWN )/;

export interface Patience {
  signal?: AbortSignal;
  /** Counted from when the command is sent. */
  timeoutMs?: number;
}

/** One client, with what it still owes. */
class Line {
  readonly #openedAt = performance.now();
  /** When each unanswered command was sent, oldest first. */
  readonly #unanswered = new Set<{ at: number }>();
  #waiting = 0;
  #retired = false;

  constructor(private readonly dialled: Dialled) {}

  get usable(): boolean {
    const [oldest] = this.#unanswered;
    const silent = oldest !== undefined && performance.now() - oldest.at > SILENT_MS;
    return !this.#retired && !silent && this.dialled.client.status === 'ready';
  }

  async run<T>(command: (dialled: Dialled) => Promise<T>, { signal, timeoutMs }: Patience): Promise<T> {
    signal?.throwIfAborted();
    const sent = { at: performance.now() };
    let timer: NodeJS.Timeout | undefined;
    let onAbort = () => {};
    this.#unanswered.add(sent);
    this.#waiting++;
    try {
      return await new Promise<T>((resolve, reject) => {
        onAbort = () => reject(signal?.reason);
        signal?.addEventListener('abort', onAbort);
        if (timeoutMs) timer = setTimeout(() => reject(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
        command(this.dialled)
          .finally(() => this.#unanswered.delete(sent))
          .then(resolve, reject);
      });
    } catch (error) {
      const misled = (error as Error).name !== 'ReplyError' || DEMOTED.test(causeOf(error));
      this.#retired ||= misled && !signal?.aborted && performance.now() - this.#openedAt > REDIAL_MS;
      throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      if (--this.#waiting === 0 && this.#retired) this.close();
    }
  }

  /** Lets the commands under way finish: one may only be slow. */
  retire(): void {
    this.#retired = true;
    if (this.#waiting === 0) this.close();
  }

  close(): void {
    this.dialled.client.disconnect();
  }
}

export class RedisConnection {
  readonly name: string;
  readonly #dialler: RedisDialler;
  #line: Line | undefined;
  /** The dial under way or, for a moment after it, the one that failed. */
  #dialling: Promise<Line> | undefined;
  #redialAt = 0;
  #closed = false;

  constructor(address: RedisAddress, connectTimeoutMs: number, options: ClientOptions) {
    this.name = address.name;
    this.#dialler = new RedisDialler(address, connectTimeoutMs, options);
  }

  async connect(): Promise<void> {
    await this.#usableLine();
  }

  async run<T>(command: (dialled: Dialled) => Promise<T>, patience: Patience): Promise<T> {
    const line = await this.#usableLine();
    try {
      return await line.run(command, patience);
    } catch (error) {
      if (!DEMOTED.test(causeOf(error)) || line.usable) throw error;
      return (await this.#usableLine()).run(command, patience);
    }
  }

  close(): void {
    this.#closed = true;
    this.#line?.close();
  }

  #usableLine(): Line | Promise<Line> {
    if (this.#closed) throw new Error('the connection is closed');
    if (this.#line?.usable) return this.#line;
    this.#line?.retire();
    this.#line = undefined;
    if (!this.#dialling || performance.now() >= this.#redialAt) this.#dialling = this.#dial();
    return this.#dialling;
  }

  async #dial(): Promise<Line> {
    this.#redialAt = Number.POSITIVE_INFINITY;
    try {
      this.#line = new Line(await this.#dialler.dial());
      this.#redialAt = 0;
      if (this.#closed) this.#line.close();
      return this.#line;
    } catch (error) {
      this.#redialAt = performance.now() + REDIAL_MS;
      throw error;
    }
  }
}
