import type { ConnectionPool } from 'mssql';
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
        pool: { ...config.pool, max: credential.poolSize ?? DEFAULT_POOL_SIZE },
      });
      pool.on('error', () => {});
      await pool.connect();
      return { query: (statement, signal) => query(pool, mssql.BigInt, statement, signal), close: () => pool.close() };
    },
  };
}
