// The few things that SQLite and PostgreSQL spell differently.
import { crc32 } from 'node:zlib';
import type { Queryable, SqlValue } from './database.js';

/** "weir" in ASCII, which keeps these locks apart from those of other programs on the same database. */
const LOCK_SPACE = 0x77656972;
/** PostgreSQL keeps locks in a table of fixed size, 6,400 by default, so names share this many. */
const LOCK_SLOTS = 1024;
/** Keeps each statement well inside the store's time-out. */
const ROWS_PER_STATEMENT = 5000;

/** Holds `names` until the transaction ends. Call it at most once per transaction, or two of them may deadlock. */
export async function lock(transaction: Queryable, names: readonly string[]): Promise<void> {
  if (transaction.dialect === 'sqlite' || names.length === 0) return;
  const slots = [...new Set(names.map((name) => crc32(name) % LOCK_SLOTS))].sort((a, b) => a - b);
  await transaction.query(`SELECT COUNT(pg_advisory_xact_lock(${LOCK_SPACE}, slot)) FROM unnest(?::int[]) AS slot`, [
    `{${slots}}`,
  ]);
}

/** `a + b`, stopping at the largest integer that JavaScript holds exactly, so that no total can overflow. */
export const cappedSum = ({ dialect }: Queryable, a: string, b: string): string =>
  `${dialect === 'sqlite' ? 'MIN' : 'LEAST'}(${a} + ${b}, ${Number.MAX_SAFE_INTEGER})`;

/** The store's own time in milliseconds, on which all hosts agree. */
export const storeClock = ({ dialect }: Queryable): string =>
  `CAST(${dialect === 'sqlite' ? "unixepoch('subsec')" : 'EXTRACT(EPOCH FROM statement_timestamp())'} * 1000 AS BIGINT)`;

type Columns = Readonly<Record<string, 'TEXT' | 'BIGINT'>>;

/** Runs `sql` with `rows` as the table `input`. They travel as one JSON value, however many there are. */
export async function queryWith<Row>(
  store: Queryable,
  columns: Columns,
  rows: readonly (readonly SqlValue[])[],
  sql: string,
  values: readonly SqlValue[] = [],
): Promise<Row[]> {
  const fields = Object.entries(columns).map(([name, type], i) => `CAST(value ->> ${i} AS ${type}) AS ${name}`);
  // PostgreSQL guesses 100 rows for the function, and would rather scan a large table than look each of them up.
  // It guesses one for the test, which every row passes.
  const source =
    store.dialect === 'sqlite' ? 'json_each(?)' : "jsonb_array_elements(?::jsonb) WHERE jsonb_typeof(value) = 'array'";
  const statement = `WITH input AS (SELECT ${fields.join(', ')} FROM ${source}) ${sql}`;
  const results: Row[][] = [];
  for (let i = 0; i < rows.length; i += ROWS_PER_STATEMENT) {
    results.push(await store.query<Row>(statement, [JSON.stringify(rows.slice(i, i + ROWS_PER_STATEMENT)), ...values]));
  }
  return results.flat();
}
