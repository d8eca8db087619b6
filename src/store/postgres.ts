import pg from 'pg';
import { causeOf } from '../connect/failure.js';
import { PostgresPool } from '../connect/postgres.js';
import { parsePostgresUrl } from '../connect/postgres-address.js';
import { isPostgresRefusal, isStale } from '../connect/postgres-errors.js';
import { type Database, type Queryable, type SqlArgument, StoreUnavailable } from './database.js';
import { StoreRefused } from './open.js';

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
  readonly #pool: PostgresPool;

  constructor(url: string) {
    this.#pool = new PostgresPool(parsePostgresUrl(url, undefined, 'read-write'), {
      max: 4,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      allowExitOnIdle: true,
      types,
    });
  }

  query<Row>(sql: string, values?: readonly SqlArgument[]): Promise<Row[]> {
    return this.#withClient((client) => this.#run(client, sql, values), false);
  }

  transaction<T>(work: (transaction: Queryable) => Promise<T>): Promise<T> {
    return this.#withClient(async (client) => {
      await this.#run(client, BEGIN);
      const result = await work({ dialect: 'postgres', query: (sql, values) => this.#run(client, sql, values) });
      const { command } = await client.query('COMMIT').catch((error) => this.#fail(error));
      if (command !== 'COMMIT') throw new Error(`${this.#pool.name}: rolled back, because a statement failed`);
      return result;
    }, true);
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  async #withClient<T>(work: (client: pg.PoolClient) => Promise<T>, opensTransaction: boolean): Promise<T> {
    const client = await this.#pool.connect().catch((error) => {
      if (isPostgresRefusal(error)) throw new StoreRefused(this.#describe(error));
      return this.#fail(error);
    });
    let broken = false;
    try {
      return await work(client);
    } catch (error) {
      broken =
        error instanceof StoreUnavailable || (opensTransaction && !(await client.query('ROLLBACK').catch(() => false)));
      throw error;
    } finally {
      client.release(broken);
    }
  }

  async #run<Row>(client: pg.PoolClient, sql: string, values: readonly SqlArgument[] = []): Promise<Row[]> {
    const { rows } = await client.query(numbered(sql), [...values]).catch((error) => this.#fail(error));
    return rows;
  }

  #describe(error: unknown): string {
    return `${this.#pool.name}: ${causeOf(error)}`;
  }

  #fail(error: unknown): never {
    if (isStale(error)) this.#pool.renew();
    const lasting = error instanceof pg.DatabaseError && !PASSING.test(error.code ?? '');
    throw new (lasting ? Error : StoreUnavailable)(this.#describe(error));
  }
}

export const connectPostgres = (url: string): Database => new PostgresDatabase(url);
