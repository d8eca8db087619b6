// The thread that owns the SQLite connection, so that waiting for a lock or a disk never stalls an event loop.
import { parentPort, workerData } from 'node:worker_threads';
import Sqlite from 'libsql';
import { LRUCache } from 'lru-cache';
import type { SqlArgument } from './database.js';

/** A statement with its values, or a script that takes none; null closes the connection. */
export type SqliteRequest = { sql: string; values?: readonly SqlArgument[] } | null;
export type SqliteReply = { rows: unknown[] } | { message: string; code: string };

const LOCK_WAIT_MS = 5000;

const statements = new LRUCache<string, Sqlite.Statement>({ max: 200 });
const pause = new Int32Array(new SharedArrayBuffer(4));
let connection: Sqlite.Database | undefined;

function connect(): Sqlite.Database {
  const opened = new Sqlite(workerData as string);
  try {
    opened.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
      PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = -8192`);
    return opened;
  } catch (error) {
    opened.close();
    throw error;
  }
}

function execute(sql: string, values: readonly SqlArgument[] | undefined): unknown[] {
  connection ??= connect();
  if (!values) {
    connection.exec(sql);
    return [];
  }
  const statement = statements.get(sql) ?? connection.prepare(sql);
  statements.set(sql, statement);
  // libsql binds every number as a float.
  return statement.all(values.map((value) => (Number.isSafeInteger(value) ? BigInt(value as number) : value)));
}

function disconnect(): void {
  statements.clear();
  connection?.close();
  connection = undefined;
}

/**
 * libsql leaves a prepared statement that met a lock half run, and until it ends its connection commits nothing
 * (tursodatabase/libsql-client-ts#352). Only running it again ends it, so it stays cached for the next try.
 */
function answer(sql: string, values: readonly SqlArgument[] | undefined): SqliteReply {
  const deadline = performance.now() + LOCK_WAIT_MS;
  for (;;) {
    try {
      return { rows: execute(sql, values) };
    } catch (error) {
      const { message, code = '' } = error as Error & { code?: string };
      if (!code.startsWith('SQLITE_BUSY')) {
        statements.delete(sql);
        return { message, code };
      }
      if (performance.now() > deadline) {
        if (values && !connection?.inTransaction) disconnect();
        return { message, code };
      }
      // SQLite's own busy handler backs off to 100 ms, by when a busier process has the lock again.
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

parentPort?.on('message', (request: SqliteRequest) => {
  if (request) return parentPort?.postMessage(answer(request.sql, request.values));
  disconnect();
  parentPort?.close();
});
