import type { Database, StoreOptions } from './database.js';
import { migrate } from './migrate.js';

/** Connects and migrates. Rejects with StoreUnavailable if trying again later may work. */
export async function openDatabase({ url, dataDir }: StoreOptions): Promise<Database> {
  const database = url
    ? (await import('./postgres.js')).connectPostgres(url)
    : (await import('./sqlite.js')).connectSqlite(dataDir);
  try {
    await migrate(database);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
