// A pool of PostgreSQL connections that follows a failover.
import { connect } from 'node:net';
import type pg from 'pg';
import { causeOf } from './failure.js';
import type { PostgresAddress } from './postgres-address.js';
import { isPoolFull, isPostgresRefusal } from './postgres-errors.js';
import { PostgresServer } from './postgres-server.js';

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 1000;
/** Callers that keep hanging up must not keep the whole pool reconnecting. */
const RENEW_MS = 1000;

export class PostgresPool {
  /** Names the server in errors, without the URL's user, password or parameters. */
  readonly name: string;
  readonly #servers: PostgresServer[];
  /** The last that answered is tried first, so that one that is down does not delay every call. */
  #current: PostgresServer | undefined;
  #renewedAt = Number.NEGATIVE_INFINITY;

  constructor({ servers, wanted }: PostgresAddress, options: pg.PoolConfig) {
    this.#servers = servers.map((server) => new PostgresServer(server, wanted, options));
    this.name = `PostgreSQL at ${this.#servers.map(({ name }) => name).join(',')}`;
  }

  /** The caller releases it. */
  async connect(): Promise<pg.PoolClient> {
    const failures: unknown[] = [];
    for (const server of new Set(this.#current ? [this.#current, ...this.#servers] : this.#servers)) {
      try {
        const client = await server.connect(this.#renewedAt);
        this.#current = server;
        return client;
      } catch (error) {
        if (this.#servers.length === 1 || isPoolFull(error)) throw error;
        failures.push(error);
      }
    }
    throw failures.find(isPostgresRefusal) ?? new Error(failures.map(causeOf).join('; '));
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
    await Promise.all(this.#servers.map((server) => server.close()));
  }
}
