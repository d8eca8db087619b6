import type Pg from 'pg';
import type { CredentialOf } from '../../config/schema/service-credential.js';
import { codeOf } from '../../connect/failure.js';
import type { PostgresPool } from '../../connect/postgres.js';
import { parsePostgresUrl } from '../../connect/postgres-address.js';
import { isStale, READ_ONLY } from '../../connect/postgres-errors.js';
import { isArray, type Json } from '../../json/value.js';
import type { Site } from '../site.js';
import { bindable, exactNumber, JsonText, type SqlDatabase, type Statement } from './rows.js';
import { CONNECT_TIMEOUT_MS, DEFAULT_POOL_SIZE, type Service } from './service.js';

const asWritten = (text: string) => text;
const asJson = (text: string) => new JsonText(text);

/** By type OID, with that of its array. The driver would round or quote numbers, and move dates into the host's time zone. */
const PARSERS: [oid: number, arrayOid: number, parse: (text: string) => unknown][] = [
  [20, 1016, exactNumber], // bigint
  [700, 1021, exactNumber], // real
  [701, 1022, exactNumber], // double precision
  [1700, 1231, exactNumber], // numeric
  [114, 199, asJson],
  [3802, 3807, asJson],
  [1082, 1182, asWritten], // date
  [1114, 1115, (text) => text.replace(' ', 'T')], // timestamp without time zone
  [1186, 1187, asWritten], // interval
];
const TEXT_ARRAY = 1009;

function typesOf(pg: typeof Pg): Pg.CustomTypesConfig {
  const types = new pg.TypeOverrides();
  const split: (text: string) => unknown = types.getTypeParser(TEXT_ARRAY) as never;
  for (const [oid, arrayOid, parse] of PARSERS) {
    const each = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(each) : item === null ? null : parse(item as string);
    types.setTypeParser(oid, parse);
    types.setTypeParser(arrayOid, (text) => each(split(text)));
  }
  return types as Pg.CustomTypesConfig;
}

const parameter = (value: Json): unknown => (isArray(value) ? value.map(parameter) : bindable(value));

async function attempt(pg: typeof Pg, pool: PostgresPool, { text, params, rows }: Statement, signal: AbortSignal) {
  const client = await pool.connect();
  let broken = false;
  let cancelled = false;
  let onError = (_: unknown) => {};
  try {
    signal.throwIfAborted();
    return await new Promise<number | undefined>((resolve, reject) => {
      const stop = (error: unknown) => {
        cancelled = true;
        reject(error);
      };
      onError = (error) => {
        // Whatever broke or silenced this connection has most likely done the same to the idle ones.
        pool.renew();
        stop(error);
      };
      client.on('error', onError);
      signal.addEventListener('abort', onError);
      // The extended protocol takes one statement, with or without parameters.
      const config = { text, values: params.map(parameter), queryMode: 'extended', rowMode: 'array' };
      client
        .query(new pg.Query<unknown[]>(config))
        .on('row', (cells, result) => {
          try {
            rows.add(cells.map((cell, i) => [result?.fields[i]?.name ?? '', cell]));
          } catch (problem) {
            stop(problem);
          }
        })
        .on('error', (error) => {
          if (isStale(error)) {
            broken = true;
            pool.renew();
          }
          reject(error);
        })
        .on('end', (result) => resolve(result.rowCount ?? undefined));
    });
  } finally {
    signal.removeEventListener('abort', onError);
    client.off('error', onError);
    if (cancelled) pool.cancel(client);
    else client.release(broken);
  }
}

/** A statement that a standby refused has changed nothing, so it is tried once more, on a new connection. */
function query(pg: typeof Pg, pool: PostgresPool, statement: Statement, signal: AbortSignal) {
  return attempt(pg, pool, statement, signal).catch((error) => {
    if (codeOf(error) !== READ_ONLY || statement.rows.count > 0) throw error;
    return attempt(pg, pool, statement, signal);
  });
}

export function postgres(credential: CredentialOf<'postgres'>, site: Site): Service<SqlDatabase> {
  const url = site.reveal(credential.url);
  const ca = site.reveal(credential.ca);
  site.expectUrl(url, ['postgres', 'postgresql']);
  return {
    settings: { ...credential, url, ca },
    secrets: [url],
    // Only the server's own errors have a severity. Its classes 08, 28 and 57P are connecting, signing in and shutting down.
    unreachable: (error) => !(error instanceof Error && 'severity' in error) || /^(08|28|57P)/.test(codeOf(error)),
    async open() {
      const [{ default: pg }, { PostgresPool }] = await Promise.all([
        import('pg'),
        import('../../connect/postgres.js'),
      ]);
      const address = parsePostgresUrl(url as string, ca);
      const pool = new PostgresPool(address, {
        // Given none, the driver would send the gateway's own PGPASSWORD.
        password: () => String(address.servers[0]?.config.password ?? ''),
        max: credential.poolSize ?? DEFAULT_POOL_SIZE,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        types: typesOf(pg),
      });
      (await pool.connect()).release();
      return { query: (statement, signal) => query(pg, pool, statement, signal), close: () => pool.close() };
    },
  };
}
