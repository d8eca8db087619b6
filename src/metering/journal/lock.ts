// A worker locks its journal for as long as it lives. The kernel drops the lock when the process ends, so it tells a
// dead owner from a live one where process ids cannot: across containers, restarts and gateways that share a folder.
// Node has no call for file locks, and SQLite takes one on an empty database.
import path from 'node:path';
import Sqlite from 'libsql';

/** Gives the function that unlocks it, or undefined if someone else holds the lock. */
export function lockJournal(folder: string): (() => void) | undefined {
  const file = new Sqlite(path.join(folder, 'lock'));
  try {
    file.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    file.close();
    if ((error as { code?: string }).code === 'SQLITE_BUSY') return undefined;
    throw error;
  }
  return () => {
    file.exec('ROLLBACK');
    file.close();
  };
}
