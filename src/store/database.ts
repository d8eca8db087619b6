export type SqlValue = string | number | null;

/** Bytes come back as a Buffer from PostgreSQL and as an ArrayBuffer from SQLite. */
export type SqlArgument = SqlValue | Uint8Array;

export type Dialect = 'sqlite' | 'postgres';

export interface Queryable {
  readonly dialect: Dialect;
  /** One statement, with `?` for each value. Integers come back as numbers. */
  query<Row = Record<string, SqlValue>>(sql: string, values?: readonly SqlArgument[]): Promise<Row[]>;
}

/** SQLite or PostgreSQL, migrated to the current schema. Calls reject with StoreUnavailable while it cannot be reached. */
export interface Database extends Queryable {
  /**
   * Commits if `work` resolves, else rolls back. Inside `work` use only `transaction`: on SQLite, other calls wait for
   * it to end. SQLite runs one transaction at a time; PostgreSQL runs them side by side, at READ COMMITTED.
   */
  transaction<T>(work: (transaction: Queryable) => Promise<T>, options?: TransactionOptions): Promise<T>;
  close(): Promise<void>;
}

export interface TransactionOptions {
  /** What it writes matters only to processes that are running, so SQLite, which dies with them, need not sync it. */
  transient?: boolean;
}

/** The statements that take the schema from one version to the next. Never edited once released. */
export type Migration = (dialect: Dialect) => string[];

export interface StoreOptions {
  /** A `postgres://` URL; without one, SQLite in `dataDir`. */
  url?: string;
  dataDir: string;
}

/** The store is unreachable, busy or out of space. Trying again later may work. */
export class StoreUnavailable extends Error {}
