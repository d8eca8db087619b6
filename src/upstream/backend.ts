import { type ConnectionOptions, createSecureContext, type SecureContextOptions } from 'node:tls';
import type { Limits } from '../config/limits.js';
import { Call } from './call.js';
import type { ClientKind, ReplyHandler, UpgradeResult, Upstream, UpstreamCall, UpstreamRequest } from './network.js';
import { Origin, type OriginSettings, Rotation } from './origin.js';
import type { HttpProxy } from './proxy.js';
import type { Watchdog } from './watchdog.js';

const CONNECTION_AGE_MS = 30_000;

export interface BackendOptions {
  urls: readonly string[];
  timeoutMs: number;
  connectTimeoutMs: number;
  maxConnectionAgeMs?: number;
  proxy?: HttpProxy;
  tls: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>;
  insecure: boolean;
}

/** An upstream's URLs and connections. Credentials that go into a request are added around it. */
export class Backend implements Upstream, OriginSettings {
  readonly timeoutMs: number;
  readonly connectTimeoutMs: number;
  readonly maxConnectionAgeMs: number;
  readonly proxy: HttpProxy | undefined;
  private readonly rotation: Rotation;
  private tls: ConnectionOptions | undefined;

  constructor(
    private readonly options: BackendOptions,
    readonly limits: Limits,
    readonly watchdog: Watchdog,
    readonly client: ClientKind,
  ) {
    this.timeoutMs = options.timeoutMs;
    this.connectTimeoutMs = options.connectTimeoutMs;
    this.maxConnectionAgeMs = options.maxConnectionAgeMs ?? CONNECTION_AGE_MS;
    this.proxy = options.proxy;
    this.rotation = new Rotation(options.urls.map((url) => new Origin(url, this)));
  }

  send(request: UpstreamRequest, handler: ReplyHandler): UpstreamCall {
    return new Call(this.rotation, request, handler);
  }

  async upgrade(request: UpstreamRequest): Promise<UpgradeResult> {
    const { openWebSocket } = await import('./web-socket.js');
    return openWebSocket(this.rotation, request);
  }

  /** Built on first use: a TLS context takes a millisecond or more, and a configuration may have thousands. */
  tlsOptions(): ConnectionOptions {
    this.tls ??= { secureContext: createSecureContext(this.options.tls), rejectUnauthorized: !this.options.insecure };
    return this.tls;
  }
}
