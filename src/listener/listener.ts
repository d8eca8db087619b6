import type { Exchange } from '../http/exchange.js';

export interface ListenOptions {
  host: string;
  port: number;
  /** `auto` is uWebSockets.js where it loads, else node:http with a warning. */
  kind: 'auto' | 'uws' | 'node';
  /** PEM. The listener asks for a client certificate but does not judge it. */
  tls?: { cert: string; key: string };
  headerBytes: number;
  /** The largest WebSocket message. */
  messageBytes: number;
  /** A private folder for a relinked uWebSockets.js binary. */
  cacheDir: string;
  onRequest(exchange: Exchange): void;
}

export interface Listener {
  readonly kind: 'uws' | 'node';
  /** Where the binary came from, or why node:http is serving. */
  readonly origin: string;
  readonly port: number;
  /** From now on every reply closes its connection, so that keep-alive callers move elsewhere. Still accepts. */
  retire(): void;
  /** Stops accepting, lets calls in flight finish for up to `graceMs`, then closes what is left. */
  close(graceMs: number): Promise<void>;
}
