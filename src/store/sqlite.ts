import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import {
  type Database,
  type Queryable,
  type SqlArgument,
  StoreUnavailable,
  type TransactionOptions,
} from './database.js';
import type { SqliteReply, SqliteRequest } from './sqlite-thread.js';

const PASSING = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|NOMEM|CANTOPEN|PROTOCOL)/;

class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  #thread: Worker | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #closed = false;
  #transient = false;
  readonly #waiting: ((reply: SqliteReply) => void)[] = [];
  readonly #statements: Queryable = {
    dialect: 'sqlite',
    query: (sql, values = []) => this.#send({ sql, values }),
  };

  constructor(private readonly file: string) {}

  query<Row>(sql: string, values: readonly SqlArgument[] = []): Promise<Row[]> {
    return this.#inTurn(false, () => this.#send<Row>({ sql, values }));
  }

  transaction<T>(work: (transaction: Queryable) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    return this.#inTurn(options.transient ?? false, async () => {
      await this.#send({ sql: 'BEGIN IMMEDIATE' });
      try {
        const result = await work(this.#statements);
        await this.#send({ sql: 'COMMIT' });
        return result;
      } catch (error) {
        // This fails where SQLite has rolled back by itself, as it does on a full disk.
        await this.#send({ sql: 'ROLLBACK' }).catch(() => {});
        throw error;
      }
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#turn;
    const thread = this.#thread;
    if (!thread) return;
    thread.ref();
    thread.postMessage(null satisfies SqliteRequest);
    await once(thread, 'exit');
  }

  /** There is one connection, so callers take turns. */
  #inTurn<T>(transient: boolean, work: () => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(new StoreUnavailable('the store is closed'));
    const result = this.#turn.then(async () => {
      this.#thread ??= this.#startThread();
      if (transient !== this.#transient) {
        await this.#send({ sql: `PRAGMA synchronous = ${transient ? 'NORMAL' : 'FULL'}` });
        this.#transient = transient;
      }
      return work();
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  #startThread(): Worker {
    const thread = new Worker(new URL('./sqlite-thread.js', import.meta.url), { workerData: this.file, execArgv: [] });
    this.#transient = false;
    thread.on('message', (reply: SqliteReply) => this.#waiting.shift()?.(reply));
    const lost = (message: string) => {
      if (this.#thread === thread) this.#thread = undefined;
      for (const answer of this.#waiting.splice(0)) answer({ message, code: 'SQLITE_IOERR' });
    };
    return thread.on('error', (error) => lost(error.message)).on('exit', () => lost('its thread ended'));
  }

  async #send<Row>(request: SqliteRequest): Promise<Row[]> {
    const thread = this.#thread;
    if (!thread) throw new StoreUnavailable(`SQLite at ${this.file}: its thread ended`);
    thread.ref();
    thread.postMessage(request);
    const reply = await new Promise<SqliteReply>((resolve) => this.#waiting.push(resolve));
    if (this.#waiting.length === 0) thread.unref();
    if ('rows' in reply) return reply.rows as Row[];
    const message = `SQLite at ${this.file}: ${reply.message}`;
    throw PASSING.test(reply.code) ? new StoreUnavailable(message) : new Error(message);
  }
}

export function connectSqlite(dataDir: string): Database {
  const file = path.resolve(dataDir, 'weir.db');
  fs.mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  // Made here for its mode, which SQLite copies to its other files. Closing a file drops every lock that this
  // process has on it, so one that exists is left alone.
  if (!fs.existsSync(file)) fs.closeSync(fs.openSync(file, 'a', 0o600));
  return new SqliteDatabase(file);
}
