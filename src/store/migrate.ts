import type { Database, Migration, Queryable } from './database.js';
import { metering } from './migrations/001-metering.js';
import { management } from './migrations/002-management.js';
import { books } from './migrations/003-books.js';
import { calls } from './migrations/004-calls.js';
import { storefront } from './migrations/005-storefront.js';
import { onsetsAndRefunds } from './migrations/006-onsets-and-refunds.js';
import { lock } from './sql.js';

const MIGRATIONS: readonly Migration[] = [metering, management, books, calls, storefront, onsetsAndRefunds];

async function versionOf(store: Queryable): Promise<number> {
  const tables = await store.query(
    store.dialect === 'sqlite'
      ? "SELECT 1 FROM sqlite_master WHERE name = 'schema_migrations'"
      : "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'schema_migrations'",
  );
  if (tables.length === 0) return 0;
  const [row] = await store.query<{ version: number | null }>('SELECT MAX(version) AS version FROM schema_migrations');
  const version = row?.version ?? 0;
  if (version > MIGRATIONS.length) {
    throw new Error(
      `the store has schema version ${version}, written by a newer release of Weir; this release reads up to version ${MIGRATIONS.length}. Upgrade Weir, or restore a backup of the store.`,
    );
  }
  return version;
}

/** Brings the schema up to date in one transaction. Of processes that start together, the first does the work. */
export async function migrate(database: Database): Promise<void> {
  if ((await versionOf(database)) === MIGRATIONS.length) return;
  await database.transaction(async (transaction) => {
    await lock(transaction, ['migrations']);
    await transaction.query(
      'CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER PRIMARY KEY, at BIGINT NOT NULL)',
    );
    let version = await versionOf(transaction);
    for (const migration of MIGRATIONS.slice(version)) {
      for (const statement of migration(database.dialect)) await transaction.query(statement);
      await transaction.query('INSERT INTO schema_migrations (version, at) VALUES (?, ?)', [++version, Date.now()]);
    }
  });
}
