import { messageOf } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import { type Database, type StoreOptions, StoreUnavailable } from './database.js';
import { migrate } from './migrate.js';

/**
 * The store is there, but does not take our password, or we its certificate. At start that is a mistake to stop for.
 * Later it is an outage like any other, since the server's side can be mended while usage waits in the journal.
 */
export class StoreRefused extends StoreUnavailable {}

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

async function reach(attempt: Promise<unknown>, without: string | undefined): Promise<void> {
  try {
    await attempt;
  } catch (error) {
    if (!without || !(error instanceof StoreUnavailable) || error instanceof StoreRefused) throw error;
    log.error({ reason: messageOf(error) }, without);
  }
}

/**
 * Tries each store once, at start. It rejects for what waiting would not mend, so that a pod with a wrong password or
 * authority never turns ready. An outage is only reported, unless the configuration is in the database.
 */
export async function reachStores(database: Database, redis: string | undefined, servesFile: boolean): Promise<void> {
  const dispensable = servesFile && database.dialect === 'postgres';
  await reach(
    database.query('SELECT 1'),
    dispensable ? 'starting without the store; usage waits in the journal' : undefined,
  );
  if (!redis) return;
  const counters = new (await import('./redis-counters.js')).RedisCounters(redis, 'start');
  await reach(counters.recalled(), 'starting without Redis').finally(() => counters.close());
}
