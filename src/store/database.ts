export type SqlValue = string | number | null;

export interface Queryable {
  /** One statement, with `?` for each value. Integers come back as numbers. */
  query<Row = Record<string, SqlValue>>(sql: string, values?: readonly SqlValue[]): Promise<Row[]>;
}

/** SQLite or PostgreSQL, migrated to the current schema. Calls reject with StoreUnavailable while it cannot be reached. */
export interface Database extends Queryable {
  readonly dialect: 'sqlite' | 'postgres';
  /** Commits if `work` resolves, else rolls back. */
  transaction<T>(work: (transaction: Queryable) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface StoreOptions {
  /** A `postgres://` URL; without one, SQLite in `dataDir`. */
  url?: string;
  dataDir: string;
}

/** The store is unreachable, busy or out of space. Trying again later may work. */
export class StoreUnavailable extends Error {}
