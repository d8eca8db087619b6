import type OracleDb from 'oracledb';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import { codeOf } from '../../connect/failure.js';
import type { Site } from '../site.js';
import { bindable, exactNumber, type SqlDatabase, type Statement } from './rows.js';
import { CONNECT_TIMEOUT_MS, DEFAULT_POOL_SIZE, type Service } from './service.js';

/** DATE and TIMESTAMP have no zone, and the driver takes them to be in the host's. This gives the clock time as stored. */
function asStored(value: unknown): unknown {
  if (!(value instanceof Date)) return value;
  const stored = new Date(0);
  stored.setUTCFullYear(value.getFullYear(), value.getMonth(), value.getDate());
  stored.setUTCHours(value.getHours(), value.getMinutes(), value.getSeconds(), value.getMilliseconds());
  return stored;
}

/** Numbers are fetched as text so that no digit is lost, and large objects whole rather than as streams. */
function fetchTypeOf(
  oracledb: typeof OracleDb,
  { dbType }: OracleDb.Metadata<unknown>,
): OracleDb.FetchTypeResponse | undefined {
  if (dbType === oracledb.DB_TYPE_NUMBER)
    return { type: oracledb.STRING, converter: (text) => (typeof text === 'string' ? exactNumber(text) : text) };
  if (dbType === oracledb.DB_TYPE_DATE || dbType === oracledb.DB_TYPE_TIMESTAMP) return { converter: asStored };
  if (dbType === oracledb.DB_TYPE_CLOB || dbType === oracledb.DB_TYPE_NCLOB) return { type: oracledb.STRING };
  return dbType === oracledb.DB_TYPE_BLOB ? { type: oracledb.BUFFER } : undefined;
}

async function query(
  oracledb: typeof OracleDb,
  pool: OracleDb.Pool,
  { text, params, rows }: Statement,
  signal: AbortSignal,
) {
  const connection = await pool.getConnection();
  const interrupt = () => void connection.break().catch(() => {});
  signal.addEventListener('abort', interrupt);
  try {
    signal.throwIfAborted();
    // By name, since a list would bind in order of appearance whatever the placeholders' numbers.
    const binds = Object.fromEntries(params.map((value, i) => [String(i + 1), bindable(value)]));
    const result = await connection.execute<unknown[]>(text, binds, {
      autoCommit: true,
      outFormat: oracledb.OUT_FORMAT_ARRAY,
      maxRows: rows.maxRows + 1,
      fetchTypeHandler: (column) => fetchTypeOf(oracledb, column),
    });
    for (const cells of result.rows ?? []) rows.add(cells.map((cell, i) => [result.metaData?.[i]?.name ?? '', cell]));
    return result.rowsAffected;
  } finally {
    signal.removeEventListener('abort', interrupt);
    await connection.close({ drop: signal.aborted }).catch(() => {});
  }
}

export function oracle(credential: CredentialOf<'oracle'>, site: Site): Service<SqlDatabase> {
  const password = site.reveal(credential.password);
  return {
    settings: { ...credential, password },
    secrets: [password],
    driver: { name: 'oracledb' },
    // NJS-5xx are the driver's network errors, and ORA-01017 is a refused sign-in.
    unreachable: (error) => /^(NJS-5\d\d|ORA-01017)$/.test(codeOf(error)),
    async open() {
      const { default: oracledb } = await import('oracledb');
      const pool = await oracledb.createPool({
        connectString: credential.connectString,
        user: credential.username,
        password,
        poolMin: 0,
        poolMax: credential.poolSize ?? DEFAULT_POOL_SIZE,
        transportConnectTimeout: CONNECT_TIMEOUT_MS / 1000,
      });
      return { query: (statement, signal) => query(oracledb, pool, statement, signal), close: () => pool.close(0) };
    },
  };
}
