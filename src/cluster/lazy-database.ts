import type { Database, StoreOptions } from '../store/database.js';
import { openDatabase } from '../store/open.js';

/** A database that is opened on first use, and tried again on the next if the store was down. */
export function lazyDatabase(options: StoreOptions): Database {
  let opening: Promise<Database> | undefined;
  const open = () => {
    opening ??= openDatabase(options).catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
  return {
    dialect: options.url ? 'postgres' : 'sqlite',
    query: async (sql, values) => (await open()).query(sql, values),
    transaction: async (work) => (await open()).transaction(work),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}
