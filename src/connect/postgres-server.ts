// The pooled connections to one PostgreSQL server.
import pg from 'pg';
import { causeOf } from './failure.js';
import type { ServerAddress, Tls, Wanted } from './postgres-address.js';
import { NO_TLS, ONLY_TLS } from './postgres-errors.js';

/** The questions that psql asks for `target_session_attrs`. */
const SUITS: Record<Exclude<Wanted, 'any'>, string> = {
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'NOT pg_catalog.pg_is_in_recovery()',
  standby: 'pg_catalog.pg_is_in_recovery()',
};

export class PostgresServer {
  /** Its host and port. */
  readonly name: string;
  readonly #pool: pg.Pool;
  readonly #choices: ServerAddress['tls'];
  readonly #openedAt = new WeakMap<pg.PoolClient, number>();

  constructor({ config, tls }: ServerAddress, wanted: Wanted, options: pg.PoolConfig) {
    const settings = { fallback_application_name: 'weir', keepAlive: true, ...config, ...options, ssl: tls[0] };
    const { host, port } = new pg.Client(settings);
    this.name = `${host}:${port}`;
    this.#choices = tls;
    const onConnect = async (client: pg.ClientBase) => {
      if (wanted === 'any') return;
      const question = { text: `SELECT 1 WHERE ${SUITS[wanted]}`, query_timeout: options.connectionTimeoutMillis };
      if (!(await client.query(question)).rowCount) throw new Error(`${this.name} is not ${wanted}`);
    };
    this.#pool = new pg.Pool({ ...settings, onConnect });
    // A broken connection fails its query, or leaves the pool if it has none. Unheard, the event would end the process.
    this.#pool
      .on('error', () => {})
      .on('connect', (client) => {
        client.on('error', () => {});
        this.#openedAt.set(client, performance.now());
      });
  }

  /** A connection opened no earlier than `since`. The caller releases it. */
  async connect(since: number): Promise<pg.PoolClient> {
    for (;;) {
      const client = await this.#pool.connect().catch((error) => this.#otherWay(error));
      if ((this.#openedAt.get(client) ?? 0) >= since) return client;
      client.release(true);
    }
  }

  async close(): Promise<void> {
    if (!this.#pool.ending) await this.#pool.end();
  }

  /** `sslmode` `prefer` and `allow` take what the server insists on. Later connections start with it. */
  #otherWay(error: unknown): Promise<pg.PoolClient> {
    const cause = causeOf(error);
    const suits = (tls: Tls | undefined) => (tls === false ? NO_TLS : tls && ONLY_TLS)?.test(cause);
    const other = this.#choices.find(suits);
    if (other === undefined) throw error;
    this.#pool.options.ssl = other;
    return this.#pool.connect();
  }
}
