// The supervisor's end of the call log: it stores the workers' batches, looks after the table and answers searches.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, Problem } from '../http/problem.js';
import type { Database } from '../store/database.js';
import { logSparingly } from '../telemetry/log.js';
import type { Batch } from './batch.js';
import { countDropped } from './drops.js';
import { STAMPS_PER_MS } from './entry.js';
import { openCallFile, roomOnDisk } from './file.js';
import { type Parcel, unwrap } from './parcel.js';
import type { Asker, CallFilter, CallFinder, CallPage } from './query.js';
import { search } from './search.js';
import { bytesOf, insertBatch } from './table.js';
import { mergeSmall, SMALL_BATCH, storedBytes, trim } from './upkeep.js';

const DAY_MS = 86_400_000;
const UPKEEP_MS = 30_000;
const RETRY_MS = 1000;
const CLOSE_MS = 2000;
const MOST_SEARCHES = 64;
/** Held while the store is slow or down: about half a million calls. */
const MOST_WAITING_BYTES = 16 * 2 ** 20;
/** Shares of `--call-log-size`: what trimming leaves, and what may be written before the next. The rest is for SQLite's WAL. */
const [KEPT, BETWEEN_TRIMS] = [0.9, 0.02];

export interface CallLogOptions {
  dataDir: string;
  callLogDays: number;
  /** In bytes. */
  callLogSize: number;
  /** PostgreSQL, on connections that the ledger does not wait for; `close` closes it. Without it, a file in `dataDir`. */
  database?: Database;
}

export class CallLog implements CallFinder {
  readonly #waiting: { id: string; batch: Batch }[] = [];
  readonly #timer = setInterval(() => this.#tidyInTurn(), UPKEEP_MS).unref();
  readonly #searches = {
    operator: { length: 0, last: Promise.resolve() },
    customer: { length: 0, last: Promise.resolve() },
  };
  #waitingBytes = 0;
  #untrimmedBytes = Infinity;
  #writing: Promise<void> | undefined;
  #tidying: Promise<void> | undefined;
  #file: Promise<Database> | undefined;
  #closed = false;

  constructor(private readonly options: CallLogOptions) {}

  /** Takes what a `CallRecorder` sent. */
  accept(parcel: Parcel): void {
    const batch = unwrap(parcel);
    if (this.#closed || this.#waitingBytes > MOST_WAITING_BYTES) {
      countDropped(batch.calls, this.#closed ? 'the log is closed' : 'the store is not keeping up');
      return;
    }
    this.#waiting.push({ id: randomUUID(), batch });
    this.#waitingBytes += bytesOf(batch);
    this.#writing ??= this.#write();
  }

  /** Searches take turns, which bounds their memory and connections. Customers have a queue of their own. */
  async find(filter: CallFilter, asker: Asker = 'operator'): Promise<CallPage> {
    const queue = this.#searches[asker];
    if (queue.length >= MOST_SEARCHES) {
      throw new Problem('overloaded', 'too many searches of the call log at once', { headers: ['retry-after', '2'] });
    }
    queue.length++;
    const page = queue.last.then(async () => search(await this.#open(), filter, this.#oldest));
    queue.last = Promise.allSettled([page]).then(() => void queue.length--);
    return page;
  }

  /** Resolves once all that was accepted is stored. */
  async stored(): Promise<void> {
    await this.#writing;
  }

  /** Merges small batches and deletes what is too old or too much. It also runs by itself. */
  async tidy(): Promise<void> {
    const database = await this.#open();
    await this.#trim(database);
    while (!this.#closed && (await mergeSmall(database)));
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.race([this.#writing, sleep(CLOSE_MS, undefined, { ref: false })]);
    this.#closed = true;
    const lost = this.#waiting.reduce((sum, { batch }) => sum + batch.calls, 0);
    if (lost) countDropped(lost, 'the store did not take them before Weir stopped');
    const database = this.options.database ?? (await this.#file?.catch(() => undefined));
    await Promise.race([database?.close(), sleep(CLOSE_MS, undefined, { ref: false })]);
  }

  get #oldest(): number {
    return Math.max(0, Math.floor(Date.now() - this.options.callLogDays * DAY_MS)) * STAMPS_PER_MS;
  }

  async #open(): Promise<Database> {
    if (this.options.database) return this.options.database;
    this.#file ??= openCallFile(this.options.dataDir).catch((error) => {
      this.#file = undefined;
      throw error;
    });
    return this.#file;
  }

  async #write(): Promise<void> {
    do {
      try {
        await this.#writeSome(await this.#open());
      } catch (error) {
        logSparingly('warn', 'call log write', { reason: messageOf(error) }, 'the call log cannot be written');
        // If the disk is full, trimming makes room.
        this.#untrimmedBytes = Infinity;
        await sleep(RETRY_MS);
      }
    } while (this.#waiting.length > 0 && !this.#closed);
    this.#writing = undefined;
  }

  async #writeSome(database: Database): Promise<void> {
    const step = this.options.callLogSize * BETWEEN_TRIMS;
    if (this.#untrimmedBytes >= step) await this.#trim(database);
    let [count, bytes] = [0, 0];
    await database.transaction(
      async (transaction) => {
        for (const { id, batch } of this.#waiting.slice(0, 64)) {
          await insertBatch(transaction, id, batch, batch.calls < SMALL_BATCH);
          count++;
          bytes += bytesOf(batch);
          if (bytes >= step) break;
        }
      },
      { transient: true },
    );
    this.#waiting.splice(0, count);
    this.#waitingBytes -= bytes;
    this.#untrimmedBytes += bytes;
  }

  async #trim(database: Database): Promise<void> {
    const { callLogSize, dataDir } = this.options;
    const room = database.dialect === 'sqlite' ? (await storedBytes(database)) + (await roomOnDisk(dataDir)) : Infinity;
    await trim(database, this.#oldest, Math.min(callLogSize * KEPT, room));
    this.#untrimmedBytes = 0;
  }

  #tidyInTurn(): void {
    this.#tidying ??= this.tidy()
      .catch((error) => {
        if (this.#closed) return;
        logSparingly('warn', 'call log upkeep', { reason: messageOf(error) }, 'the call log could not be tidied');
      })
      .finally(() => {
        this.#tidying = undefined;
      });
  }
}
