import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { buildConnector } from 'undici';
import type { Limits } from '../config/limits.js';
import { Call } from './call.js';
import type { ReplyHandler, UpgradeResult, Upstream, UpstreamCall, UpstreamRequest } from './network.js';
import { Origin, type OriginSettings, Rotation } from './origin.js';
import type { Watchdog } from './watchdog.js';

export interface BackendOptions {
  urls: readonly string[];
  timeoutMs: number;
  connectTimeoutMs: number;
  tls: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>;
  insecure: boolean;
}

/** An upstream's URLs and connections. Credentials that go into a request are added around it. */
export class Backend implements Upstream, OriginSettings {
  readonly timeoutMs: number;
  readonly connectTimeoutMs: number;
  private readonly rotation: Rotation;
  private connect: buildConnector.connector | undefined;

  constructor(
    private readonly options: BackendOptions,
    readonly limits: Limits,
    readonly watchdog: Watchdog,
  ) {
    this.timeoutMs = options.timeoutMs;
    this.connectTimeoutMs = options.connectTimeoutMs;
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
  connector(): buildConnector.connector {
    const { urls, tls, insecure } = this.options;
    this.connect ??= buildConnector({
      timeout: this.connectTimeoutMs,
      allowH2: false,
      ...(urls.some((url) => /^https:/i.test(url)) && {
        secureContext: createSecureContext(tls),
        rejectUnauthorized: !insecure,
      }),
    });
    return this.connect;
  }
}
