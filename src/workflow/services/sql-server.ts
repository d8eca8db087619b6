import type { ConnectionPool } from 'mssql';
import type { Connection } from 'tedious';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import { codeOf } from '../../connect/failure.js';
import type { Site } from '../site.js';
import { bindable, exactNumber, type SqlDatabase, type Statement } from './rows.js';
import { DEFAULT_POOL_SIZE, type Service } from './service.js';

async function query(pool: ConnectionPool, bigInt: unknown, { text, params, rows }: Statement, signal: AbortSignal) {
  const request = pool.request();
  let failure: unknown;
  let bigColumns: string[] = [];
  const stop = (error: unknown) => {
    failure ??= error;
    request.cancel();
  };
  params.forEach((value, i) => {
    request.input(`p${i + 1}`, bindable(value));
  });
  // Streamed, so that an oversized result is stopped before it is all in memory. Errors then come as events.
  request.stream = true;
  request.on('error', (error) => {
    failure ??= error;
  });
  request.on('recordset', (columns: Record<string, { type: unknown }>) => {
    bigColumns = Object.keys(columns).filter((name) => columns[name]?.type === bigInt);
  });
  request.on('row', (row: Record<string, unknown>) => {
    // The driver gives a bigint as a string.
    for (const name of bigColumns) if (typeof row[name] === 'string') row[name] = exactNumber(row[name]);
    try {
      if (failure === undefined) rows.add(Object.entries(row));
    } catch (problem) {
      stop(problem);
    }
  });
  signal.addEventListener('abort', () => stop(signal.reason));
  const result = await request.query(text);
  if (failure !== undefined) throw failure;
  return result?.rowsAffected?.reduce((sum, count) => sum + count, 0);
}

/**
 * Cancelling a statement, or most errors in it, does not end a transaction that it began. The next caller's work would
 * join it, and be lost with it. So such a connection is closed as it comes back, and the server rolls back.
 */
function closeSpoiledConnections(pool: ConnectionPool): void {
  type Lender = { release(connection: Connection): unknown };
  const lender = pool as unknown as Lender;
  const release = lender.release.bind(pool);
  lender.release = (connection) => {
    if (connection.inTransaction || cancelled.has(connection)) connection.close();
    return release(connection);
  };
}

/** While it waits for a cancellation, tedious does not follow transactions. */
const cancelled = new WeakSet<Connection>();

function noteCancelling(connection: Connection): void {
  const cancel = connection.cancel.bind(connection);
  connection.cancel = () => {
    cancelled.add(connection);
    return cancel();
  };
}

export function sqlServer(credential: CredentialOf<'sqlserver'>, site: Site): Service<SqlDatabase> {
  const connectionString = site.reveal(credential.connectionString);
  return {
    settings: { ...credential, connectionString },
    secrets: [connectionString],
    // tedious 20, which mssql would otherwise bring, needs Node 22.
    driver: { name: 'mssql', install: 'mssql tedious@19' },
    unreachable: (error) => /^(ESOCKET|ELOGIN|ECONNCLOSED|ENOTOPEN)$/.test(codeOf(error)),
    async open() {
      const { default: mssql } = await import('mssql');
      const config = mssql.ConnectionPool.parseConnectionString(connectionString as string);
      const pool = new mssql.ConnectionPool({
        ...config,
        // The node's own time-out cancels a statement; the driver's 15 s would cut a longer one short.
        requestTimeout: 0,
        beforeConnect: noteCancelling,
        pool: { ...config.pool, max: credential.poolSize ?? DEFAULT_POOL_SIZE },
      });
      closeSpoiledConnections(pool);
      pool.on('error', () => {});
      await pool.connect();
      return { query: (statement, signal) => query(pool, mssql.BigInt, statement, signal), close: () => pool.close() };
    },
  };
}
