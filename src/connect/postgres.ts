// A pool of PostgreSQL connections that follows a failover.
import { connect } from 'node:net';
import pg from 'pg';
import { causeOf } from './failure.js';
import type { PostgresAddress, Tls } from './postgres-address.js';
import { NO_TLS, ONLY_TLS } from './postgres-errors.js';

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 1000;
/** Callers that keep hanging up must not keep the whole pool reconnecting. */
const RENEW_MS = 1000;

export class PostgresPool {
  /** Names the server in errors, without the URL's user, password or parameters. */
  readonly name: string;
  readonly #pool: pg.Pool;
  readonly #choices: PostgresAddress['tls'];
  readonly #openedAt = new WeakMap<pg.PoolClient, number>();
  #renewedAt = Number.NEGATIVE_INFINITY;

  constructor({ config, tls }: PostgresAddress, options: pg.PoolConfig) {
    const settings = { fallback_application_name: 'weir', keepAlive: true, ...config, ...options, ssl: tls[0] };
    const { host, port } = new pg.Client(settings);
    this.name = `PostgreSQL at ${host}:${port}`;
    this.#choices = tls;
    this.#pool = new pg.Pool(settings);
    // A broken connection fails its query, or leaves the pool if it has none. Unheard, the event would end the process.
    this.#pool
      .on('error', () => {})
      .on('connect', (client) => {
        client.on('error', () => {});
        this.#openedAt.set(client, performance.now());
      });
  }

  /** The caller releases it. */
  async connect(): Promise<pg.PoolClient> {
    for (;;) {
      const client = await this.#pool.connect().catch((error) => this.#otherWay(error));
      if ((this.#openedAt.get(client) ?? 0) >= this.#renewedAt) return client;
      client.release(true);
    }
  }

  /** Every connection that is open now is replaced before its next use, so the host's name is looked up anew. */
  renew(): void {
    const now = performance.now();
    if (now - this.#renewedAt > RENEW_MS) this.#renewedAt = now;
  }

  /**
   * Stops the client's statement, then closes it. The server does not notice a closed connection until the statement
   * ends, so it is told on another; and a pooler passes that on only while the client is still connected.
   */
  cancel(client: pg.PoolClient): void {
    const { host, port, processID, secretKey } = client as pg.PoolClient &
      pg.Client & { processID: number; secretKey: number };
    const request = Buffer.from(new Int32Array([16, CANCEL_REQUEST, processID, secretKey]).buffer).swap32();
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket
      .on('error', () => {})
      .on('close', () => client.release(true))
      .setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy())
      .resume()
      .write(request);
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
