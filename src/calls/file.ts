// The call log's own SQLite file.
import fs from 'node:fs/promises';
import path from 'node:path';
import type { Database, Queryable } from '../store/database.js';
import { callTables } from '../store/migrations/004-calls.js';

const VERSION = 1;
/** Left free for the ledger and the journal, which share the disk. */
const SPARE_BYTES = 256 * 2 ** 20;

async function versionOf(store: Queryable): Promise<number> {
  const [row] = await store.query<{ user_version: number }>('PRAGMA user_version');
  return row?.user_version ?? 0;
}

export async function openCallFile(dataDir: string): Promise<Database> {
  const database = (await import('../store/sqlite.js')).connectSqlite(path.join(dataDir, 'calls'));
  try {
    const version = await versionOf(database);
    if (version > VERSION) throw new Error(`the call log has version ${version}, written by a newer release of Weir`);
    if (version === VERSION) return database;
    // So that the file shrinks when batches are deleted. It takes effect with a VACUUM.
    await database.query('PRAGMA auto_vacuum = FULL');
    await database.query('VACUUM');
    await database.transaction(async (transaction) => {
      if ((await versionOf(transaction)) === VERSION) return;
      for (const statement of callTables('sqlite')) await transaction.query(statement);
      await transaction.query(`PRAGMA user_version = ${VERSION}`);
    });
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** How much more of the disk the log may take; below zero, how much it should give back. */
export async function roomOnDisk(dataDir: string): Promise<number> {
  const { bavail, blocks, bsize } = await fs.statfs(dataDir);
  return bavail * bsize - Math.min(SPARE_BYTES, (blocks * bsize) / 4);
}
