// The work that time brings to the books. Every host does it, and the store's lock sees that each piece is done once.
import { setTimeout as sleep } from 'node:timers/promises';
import { makeDueChanges } from '../../billing/accounts.js';
import { closeMonths } from '../../billing/closing.js';
import { markOverdue } from '../../billing/invoices.js';
import type { ConfigUpdate } from '../../config/update.js';
import { messageOf } from '../../http/problem.js';
import { DAY } from '../../metering/calendar.js';
import { type Database, StoreUnavailable } from '../../store/database.js';
import { logSparingly } from '../../telemetry/log.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { briefly } from '../turns.js';
import { Recorder } from './recorder.js';
import { Roster } from './roster.js';

export const POLL_MS = { postgres: 100, sqlite: 1000 };
const ROUND_MS = 1000;
/** The pause between steps of a backlog, which lets workers at the store. */
const BACKLOG_ROUND_MS = 5;
/** How long a call waits for the store before it goes on with what is in memory. */
const PATIENCE_MS = 3000;

export interface BookkeeperOptions {
  database: Database;
  /** The configuration is in the store, not in a file. */
  stored: boolean;
  invoiceDelay: number;
  configuration(): Snapshot;
  /** Resolves once the update is live on every worker. */
  send(update: ConfigUpdate): Promise<void>;
}

export class Bookkeeper {
  readonly roster: Roster;
  readonly #recorder: Recorder;
  readonly #closing = new AbortController();
  #loops: Promise<unknown> | undefined;
  /** The last try to reach the store failed, so nobody waits for the next. */
  #lost = false;

  constructor(private readonly options: BookkeeperOptions) {
    const { database, configuration, send, stored } = options;
    this.roster = new Roster(database, configuration, send);
    this.#recorder = new Recorder(database, this.roster, stored);
  }

  /** Before the first configuration, so that customers who signed up are served from the first call. */
  async load(): Promise<void> {
    await this.#attempt(this.roster.catchUp);
  }

  start(): void {
    const poll = POLL_MS[this.options.database.dialect];
    this.#loops = Promise.all([this.#repeat(poll, this.roster.catchUp), this.#repeat(ROUND_MS, () => this.#round())]);
  }

  /** Resolves once the change is live, and on record unless the store is away. */
  async configure(update: ConfigUpdate): Promise<void> {
    const at = Date.now();
    await this.roster.configure(update);
    this.#recorder.add(update, at);
    if (!this.#lost) await briefly(this.#attempt(this.#recorder.flush), PATIENCE_MS);
  }

  async refresh(): Promise<void> {
    if (!this.#lost) await briefly(this.#attempt(this.roster.catchUp), PATIENCE_MS);
  }

  /** Resolves once the accounts have every change that this host has served. Rejects while the store is away. */
  async settle(): Promise<void> {
    if (this.#recorder.behind) await this.#recorder.flush();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#loops;
    await this.#attempt(() => this.settle());
  }

  /** True if there may be more to do. A month is closed only once all that happened in it is on record. */
  async #round(): Promise<boolean> {
    const { database, invoiceDelay, configuration } = this.options;
    const now = Date.now();
    const graceDays = configuration().catalog.storefront?.graceDays;
    await this.settle();
    const changed =
      (await makeDueChanges(database, now, (id) => configuration().get('products', id))) ||
      (await markOverdue(database, graceDays === undefined ? undefined : graceDays * DAY, now));
    if (changed) await this.roster.catchUp();
    return changed || closeMonths(database, invoiceDelay, now);
  }

  async #repeat(every: number, work: () => Promise<unknown>): Promise<void> {
    const { signal } = this.#closing;
    let pause = every;
    while (await sleep(pause, true, { signal, ref: false }).catch(() => false)) {
      pause = (await this.#attempt(work)) === true ? BACKLOG_ROUND_MS : every;
    }
  }

  async #attempt(work: () => Promise<unknown>): Promise<unknown> {
    try {
      const result = await work();
      this.#lost = false;
      return result;
    } catch (error) {
      // Workers report an outage, once.
      this.#lost = error instanceof StoreUnavailable;
      if (!this.#lost) logSparingly('error', 'books', { reason: messageOf(error) }, 'cannot keep the books');
      return undefined;
    }
  }
}
