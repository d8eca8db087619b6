// Makes one ready client from an address. The client never reconnects, queues or resends by itself.
import { Cluster, Redis } from 'ioredis';
import { causeOf, isTlsRefusal } from './failure.js';
import type { ClientOptions, Host, RedisAddress } from './redis-address.js';

export interface Dialled {
  client: Redis | Cluster;
  /** The keys of one command must share a slot. */
  clustered: boolean;
}

const UNKNOWN_PRIMARY = 'no Sentinel knows a primary of this name';
const REFUSED = /^(WRONGPASS|NOAUTH|NOPERM|DENIED|ERR (invalid (password|user)|DB index|SELECT is not allowed))/;

/** Whether connecting failed for a reason that only a change of settings mends. */
export const isRedisRefusal = (error: unknown): boolean =>
  isTlsRefusal(error) || REFUSED.test(causeOf(error)) || causeOf(error) === UNKNOWN_PRIMARY;

async function within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** ioredis rejects with "Connection is closed", and says why in an event. */
async function ready<Client extends Redis | Cluster>(client: Client, timeoutMs: number): Promise<Client> {
  let cause: unknown;
  client.on('error', (error: Error & { lastNodeError?: Error }) => {
    cause ??= error.lastNodeError ?? error;
  });
  // Its own time-out ends when the socket opens, and a server may then say nothing.
  await within(timeoutMs, client.connect()).catch((error) => {
    cause ??= error;
  });
  // A database that cannot be selected is only an event, after which commands would go to database 0.
  if (!cause) return client;
  client.disconnect();
  throw cause;
}

export class RedisDialler {
  readonly #options: ClientOptions;
  /** The host to try first. It moves on with each dial, since the last one has just failed us. */
  #turn = 0;
  #clusterNodes: Host[] = [];

  constructor(
    private readonly address: RedisAddress,
    private readonly timeoutMs: number,
    options: ClientOptions,
  ) {
    this.#options = {
      ...address.options,
      ...options,
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      connectTimeout: timeoutMs,
      disconnectTimeout: 100,
    };
  }

  async dial(): Promise<Dialled> {
    if (this.address.primary !== undefined) return { client: await this.#throughSentinels(), clustered: false };
    if (this.#clusterNodes.length) return { client: await this.#joinCluster(), clustered: true };
    const client = await this.#firstToAnswer(this.#options);
    // Any other server answers with an error.
    const info = await within(this.timeoutMs, client.cluster('INFO')).catch(() => '');
    // A cluster of one does not know its own address, and needs no routing.
    if (!(Number(/cluster_known_nodes:(\d+)/.exec(info)?.[1]) > 1)) return { client, clustered: info !== '' };
    client.disconnect();
    return { client: await this.#joinCluster(), clustered: true };
  }

  async #firstToAnswer(options: ClientOptions): Promise<Redis> {
    const { hosts, tlsFor } = this.address;
    const first = this.#turn++ % hosts.length;
    const failures: unknown[] = [];
    for (const host of [...hosts.slice(first), ...hosts.slice(0, first)]) {
      try {
        return await ready(new Redis({ ...options, ...host, tls: tlsFor(host.host) }), this.timeoutMs);
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures.find(isRedisRefusal) ?? failures[0];
  }

  async #throughSentinels(): Promise<Redis> {
    const { hosts, primary: name, tlsFor } = this.address;
    // ioredis takes one set of TLS options for all of them.
    const tls = tlsFor(undefined);
    const client = new Redis({
      ...this.#options,
      sentinels: hosts,
      name,
      sentinelRetryStrategy: () => null,
      sentinelCommandTimeout: this.timeoutMs,
      sentinelReconnectStrategy: () => 2000,
      // The old primary takes writes for some seconds more, and they are lost.
      failoverDetector: true,
      enableTLSForSentinelMode: tls !== undefined,
      sentinelTLS: tls,
      tls,
    });
    try {
      return await ready(client, this.timeoutMs * (hosts.length + 1));
    } catch (error) {
      if (/^All sentinels/.test(causeOf(error))) await this.#askSentinel();
      throw error;
    }
  }

  /** ioredis reports every trouble with a Sentinel as "unreachable". This throws the real one. */
  async #askSentinel(): Promise<void> {
    const { sentinelUsername: username, sentinelPassword: password } = this.#options;
    const sentinel = await this.#firstToAnswer({
      ...this.#options,
      username,
      password,
      db: 0,
      commandTimeout: this.timeoutMs,
    });
    const primary = await sentinel
      .call('SENTINEL', 'get-master-addr-by-name', this.address.primary ?? '')
      .finally(() => sentinel.disconnect());
    if (!primary) throw new Error(UNKNOWN_PRIMARY);
  }

  async #joinCluster(): Promise<Cluster> {
    const { hosts, tlsFor } = this.address;
    const { retryStrategy, enableOfflineQueue, scripts, ...redisOptions } = this.#options;
    const cluster = new Cluster([...hosts, ...this.#clusterNodes], {
      redisOptions,
      scripts,
      lazyConnect: true,
      enableReadyCheck: false,
      clusterRetryStrategy: null,
      // It follows redirections, where nothing has run, and resends nothing else.
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      // Names are kept, for TLS.
      dnsLookup: (name, done) => done(null, name),
    });
    cluster.on('+node', ({ options }: Redis) => {
      options.tls = tlsFor(options.host);
    });
    await ready(cluster, this.timeoutMs * 2);
    // The next dial may be because the node in the URL has gone.
    this.#clusterNodes = cluster.nodes().map(({ options: { host = '', port = 0 } }) => ({ host, port }));
    return cluster;
  }
}
