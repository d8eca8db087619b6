// What the gateway needs from the network. `open.ts` implements it; `explain` gives canned replies instead.
import type { Readable } from 'node:stream';
import type { Environment } from '../config/environment.js';
import type { HttpCredential } from '../config/schema/credential.js';
import type { Secret } from '../config/schema/fields.js';
import type { MessageSocket } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import type { Problem } from '../http/problem.js';

export type ClientKind = 'lean' | 'undici';

export interface UpstreamSpec {
  /** Each an origin, perhaps with a path that goes before every request's. */
  urls: readonly string[];
  timeoutMs: number;
  connectTimeoutMs: number;
  maxConnectionAgeMs?: number;
  /** An HTTP proxy's URL. Default `--upstream-proxy`. */
  proxy?: Secret;
  credential?: HttpCredential;
  /** PEM. */
  ca?: string;
  insecure?: boolean;
  /** For the credential's secrets. */
  environment: Environment;
}

export interface UpstreamRequest {
  method: string;
  /** Raw, and appended to the URL's own path; '' asks for that path exactly. */
  path: string;
  query: string | undefined;
  /** No hop-by-hop header and no content-length. Without `host`, the URL's is sent. Not modified. */
  headers: HeaderList;
  /** Bytes can be sent again on a stale connection; a stream cannot. */
  body: Uint8Array | Readable | undefined;
  /** Of a stream; -1 when not known. */
  bodyLength: number;
}

/** Gets `onHead`, any `onData` and `onEnd`, or `onError` at any point; never from inside `send`, nor after `abort`. */
export interface ReplyHandler {
  /** It takes lent chunks, and calls `keep` on those that it holds on to. */
  readonly borrows?: boolean;
  /** The final head, less hop-by-hop headers and those `Connection` names. `length` is -1 when not declared. */
  onHead(status: number, headers: HeaderList, length: number): void;
  /** Unless it `borrows`, the chunk may be kept. False pauses the reply until `resume`, but for what has been read. */
  onData(chunk: Buffer): boolean;
  onEnd(): void;
  onError(problem: Problem): void;
}

export interface UpstreamCall {
  /** The origin and path prefix of the URL in use, such as `http://10.0.0.1:9000/v1`. */
  readonly base: string;
  /** The request has been put on a live connection, so the backend may have acted on it. */
  readonly reached: boolean;
  resume(): void;
  abort(): void;
}

export type UpgradeResult =
  | { socket: MessageSocket; headers: HeaderList }
  /** The backend answered with an ordinary reply. */
  | { status: number; headers: HeaderList; body: Buffer };

export interface Upstream {
  send(request: UpstreamRequest, handler: ReplyHandler): UpstreamCall;
  /** Opens a WebSocket. Rejects with a Problem. */
  upgrade(request: UpstreamRequest): Promise<UpgradeResult>;
}

export interface Network {
  /** Equal specs share connections, health and tokens, so a reload keeps them. */
  upstream(spec: UpstreamSpec): Upstream;
  close(): Promise<void>;
}
