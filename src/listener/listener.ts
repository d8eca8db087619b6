import type { Exchange } from '../http/exchange.js';
import type { Traffic } from './traffic.js';

export interface Certificate {
  cert: string;
  key: string;
}

export interface ListenOptions {
  host: string;
  port: number;
  /** `auto` is uWebSockets.js where it loads, else node:http with a warning. */
  kind: 'auto' | 'uws' | 'node';
  /** PEM. The listener asks for a client certificate but does not judge it. */
  tls?: Certificate;
  /** The paths that `tls` was read from, which are watched for a renewal. */
  tlsFiles?: Certificate;
  /** With `auto`, node:http serves the connections that uWebSockets.js would not serve well, on the same port. */
  door?: 'auto' | 'off';
  /** How long a connection may stay idle. */
  keepAliveMs: number;
  /** The addresses and ranges that may begin a connection with a PROXY header. */
  proxyProtocolFrom?: readonly string[];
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
  readonly door: boolean;
  readonly port: number;
  /** From now on every reply closes its connection, so that keep-alive callers move elsewhere. Still accepts. */
  retire(): void;
  /** Stops accepting, lets calls in flight finish for up to `graceMs`, then closes what is left. */
  close(graceMs: number): Promise<void>;
}

/** A port, with whatever serves its connections. */
export interface Entrance {
  readonly port: number;
  retire?(): void;
  stopAccepting(): void;
  /** Closes every connection. */
  close(): void;
}

export function assemble(
  about: Pick<Listener, 'kind' | 'origin' | 'door'>,
  entrance: Entrance,
  traffic: Traffic,
): Listener {
  let closed: Promise<void> | undefined;
  const close = async (graceMs: number) => {
    entrance.stopAccepting();
    await traffic.drain(graceMs);
    entrance.close();
  };
  traffic.port = entrance.port;
  return {
    ...about,
    port: entrance.port,
    retire() {
      traffic.retiring = true;
      entrance.retire?.();
    },
    // Closing a native socket twice would free it twice.
    close: (graceMs) => (closed ??= close(graceMs)),
  };
}
