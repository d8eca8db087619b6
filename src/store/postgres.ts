import pg from 'pg';
import { messageOf } from '../http/problem.js';
import { type Database, type Queryable, type SqlValue, StoreUnavailable } from './database.js';

const CONNECT_TIMEOUT_MS = 3000;
const QUERY_TIMEOUT_MS = 10_000;

// Set per transaction, which also works through a connection pooler. A host that is cut off in the middle of one
// loses its locks before the hosts that wait for them give up.
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 5000;
  SET LOCAL statement_timeout = ${QUERY_TIMEOUT_MS}; SET LOCAL jit = off`;

/** SQLSTATEs: connection, rollback, resources, shutdown or cancel, system, read-only standby, idle, lock time-out. */
const PASSING = /^(08|40|53|57|58|25006|25P03|55P03)/;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

/** `?` becomes `$1`, `$2` and so on, outside quotes. */
function numbered(sql: string): string {
  let count = 0;
  return sql.replace(/'[^']*'|"[^"]*"|\?/g, (match) => (match === '?' ? `$${++count}` : match));
}

class PostgresDatabase implements Database {
  readonly dialect = 'postgres';
  readonly #pool: pg.Pool;
  /** Names the server in errors, without the URL's user, password or parameters. */
  readonly #name: string;

  constructor(url: string) {
    try {
      if (!/^postgres(ql)?:\/\//.test(url)) throw new Error('another scheme');
      const { host, port } = new pg.Client(url);
      this.#name = `PostgreSQL at ${host}:${port}`;
    } catch (error) {
      const { syscall, message } = error as NodeJS.ErrnoException;
      if (syscall) throw new Error(`the store's URL names a file that cannot be read: ${message}`);
      throw new Error(
        'the store must be a URL such as postgres://user:password@host:5432/database, with special characters percent-encoded',
      );
    }
    this.#pool = new pg.Pool({
      connectionString: url,
      fallback_application_name: 'weir',
      max: 4,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      keepAlive: true,
      allowExitOnIdle: true,
      types,
    });
    // A broken connection fails its query, or leaves the pool if it has none. Unheard, the event would end the process.
    this.#pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  query<Row>(sql: string, values?: readonly SqlValue[]): Promise<Row[]> {
    return this.#run(this.#pool, sql, values);
  }

  async transaction<T>(work: (transaction: Queryable) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect().catch((error) => this.#fail(error));
    let broken = false;
    try {
      await this.#run(client, BEGIN);
      const result = await work({ dialect: 'postgres', query: (sql, values) => this.#run(client, sql, values) });
      const { command } = await client.query('COMMIT').catch((error) => this.#fail(error));
      if (command !== 'COMMIT') throw new Error(`${this.#name}: rolled back, because a statement failed`);
      return result;
    } catch (error) {
      broken = error instanceof StoreUnavailable || !(await client.query('ROLLBACK').catch(() => false));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  async close(): Promise<void> {
    if (!this.#pool.ending) await this.#pool.end();
  }

  async #run<Row>(on: pg.Pool | pg.PoolClient, sql: string, values: readonly SqlValue[] = []): Promise<Row[]> {
    const { rows } = await on.query(numbered(sql), [...values]).catch((error) => this.#fail(error));
    return rows;
  }

  #fail(error: unknown): never {
    // A refusal by every address of a host is an AggregateError, which has a code and no message.
    const message = `${this.#name}: ${messageOf(error) || (error as NodeJS.ErrnoException).code}`;
    const lasting = error instanceof pg.DatabaseError && !PASSING.test(error.code ?? '');
    throw lasting ? new Error(message) : new StoreUnavailable(message);
  }
}

export const connectPostgres = (url: string): Database => new PostgresDatabase(url);
