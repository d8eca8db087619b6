import type { Limits } from '../config/limits.js';
import { withQuery } from '../http/query.js';
import { Connection } from './connection.js';
import { Dialer, type DialSettings } from './dialer.js';
import type { ClientKind, UpstreamRequest } from './network.js';
import { type HttpProxy, proxyFor } from './proxy.js';
import type { Watchdog } from './watchdog.js';

/** What the URLs of one upstream share. */
export interface OriginSettings extends DialSettings {
  readonly limits: Limits;
  readonly watchdog: Watchdog;
  readonly timeoutMs: number;
  readonly maxConnectionAgeMs: number;
  readonly client: ClientKind;
  /** The upstream's own, which NO_PROXY does not turn off. */
  readonly proxy: HttpProxy | undefined;
}

/** A URL is rested at this many failures in a row. Failing to connect counts as all of them. */
const STRIKES = 3;
const REST_MS = 5000;

/** One URL of an upstream: its idle connections and its health. */
export class Origin {
  readonly url: URL;
  readonly base: string;
  readonly dialer: Dialer;
  /** The most recently used is taken first, so that a surplus goes idle and closes. */
  readonly idle: Connection[] = [];
  private readonly prefix: string;
  private readonly query: string;
  private strikes = 0;
  private restUntil = 0;

  constructor(
    url: string,
    readonly settings: OriginSettings,
  ) {
    this.url = new URL(url);
    this.prefix = this.url.pathname.replace(/\/$/, '');
    this.query = this.url.search.slice(1);
    this.base = this.url.origin + this.prefix;
    this.dialer = new Dialer(this.url, settings, settings.proxy ?? proxyFor(this.url));
  }

  target({ path, query }: UpstreamRequest): string {
    const whole = this.query ? (query ? `${this.query}&${query}` : this.query) : query;
    return withQuery(path === '' ? this.url.pathname : this.prefix + path, whole);
  }

  take(): Connection {
    return this.idle.pop() ?? new Connection(this);
  }

  /** Whether a call may come here. After a rest, one call tries the URL while the others keep away. */
  admits(): boolean {
    if (this.strikes < STRIKES) return true;
    const now = performance.now();
    if (now < this.restUntil) return false;
    this.restUntil = now + REST_MS;
    return true;
  }

  answered(status: number): void {
    if (status >= 502 && status <= 504) this.failed(false);
    else this.succeeded();
  }

  succeeded(): void {
    this.strikes = 0;
  }

  failed(toConnect: boolean): void {
    this.strikes += toConnect ? STRIKES : 1;
    this.restUntil = performance.now() + REST_MS;
  }
}

/** The URLs of one upstream, used in turn. */
export class Rotation {
  private turn = 0;

  constructor(private readonly origins: readonly Origin[]) {}

  /** A URL that has not been tried: a healthy one if there is any. */
  next(tried?: readonly Origin[]): Origin | undefined {
    const { origins } = this;
    if (origins.length === 1) return tried ? undefined : origins[0];
    let resting: Origin | undefined;
    for (let left = origins.length; left > 0; left--) {
      const origin = origins[this.turn] as Origin;
      this.turn = (this.turn + 1) % origins.length;
      if (tried?.includes(origin)) continue;
      if (origin.admits()) return origin;
      resting ??= origin;
    }
    // A full round ends where it began, and the resting URLs should share the calls too.
    this.turn = (this.turn + 1) % origins.length;
    return resting;
  }
}
