// One call as the gateway sees it. A listener, or a caller in the same process, implements it.
import type { X509Certificate } from 'node:crypto';
import type { Readable } from 'node:stream';
import { type HeaderList, headerValue } from './headers.js';

/** Told what the caller does while the reply is pending. */
export interface ExchangeWatcher {
  /** The caller left before the reply was complete. Called at most once, and never after `end` or `destroy`. */
  onAbort(): void;
  /** A `write` that returned false has been taken. */
  onDrain(): void;
}

export interface Exchange {
  readonly method: string;
  /** Raw, with no query. */
  readonly path: string;
  /** Raw, with no `?`; undefined when there is none. */
  readonly query: string | undefined;
  /** As received, hop-by-hop headers included. */
  readonly headers: HeaderList;
  /** The peer's address; an IPv4-mapped one is given as IPv4. Still readable after the call has ended. */
  readonly peerAddress: string;
  readonly secure: boolean;
  readonly localPort: number;
  /** The caller's certificate and then its chain, as presented and not yet trusted. */
  readonly certificates: readonly X509Certificate[] | undefined;
  /** 0 with no body, -1 when the length is not known. */
  readonly bodyLength: number;

  /** `start` sends nothing until the first `write`, unless the reply is an event stream. */
  readonly holdsHead?: boolean;

  /** The body, with back-pressure. Call this or `readBody` at most once, at any time. It errors if the caller leaves. */
  streamBody(): Readable;
  /**
   * The whole body, which it may gather in `room`, of the declared length. Rejects with a `body_too_large` Problem past
   * `limit`, and with an Error if the caller leaves.
   */
  readBody(limit: number, room?: Buffer): Promise<Buffer>;
  /**
   * A small body that arrives with its head or just after, so that the call can be replayed. Otherwise undefined,
   * and the body can still be streamed or read. Never rejects.
   */
  promptBody?(): Promise<Buffer | undefined>;

  watch(watcher: ExchangeWatcher): void;

  // The listener writes Date and all framing, so `headers` hold no hop-by-hop header and no content-length.
  // It sends no body for HEAD, 204 and 304, and deals with a request body that nobody read.
  // Once the caller has left, these do nothing. Bytes may be lent: it copies those that it cannot send at once.

  /** A whole reply; a string goes out as UTF-8. `length` is the Content-Length of a reply to HEAD or of a 304. */
  send(status: number, headers: HeaderList, body?: Uint8Array | string, length?: number): void;
  /** Starts a streamed reply. `length` is -1 when not known. */
  start(status: number, headers: HeaderList, length: number): void;
  /** Always takes the chunk; false asks for a pause until `onDrain`. */
  write(chunk: Uint8Array): boolean;
  end(): void;
  /** Breaks the connection, so that a cut reply cannot be taken for a whole one. */
  destroy(): void;

  /** Calls `done` once no byte of the reply is held any more, because all have left or the caller has. */
  whenSent?(done: () => void): void;

  /** Completes a WebSocket handshake and relays messages until either side closes. Absent where there is no socket. */
  upgrade?(headers: HeaderList, peer: MessageSocket): void;
}

export interface MessageListener {
  onMessage(data: Uint8Array, binary: boolean): void;
  onClose(code: number, reason: string): void;
  onDrain(): void;
}

/** One end of a WebSocket, as whole messages. It starts paused. */
export interface MessageSocket {
  /** The subprotocol agreed on, or ''. */
  readonly protocol: string;
  listen(listener: MessageListener): void;
  /** False asks for a pause until `onDrain`. */
  send(data: Uint8Array, binary: boolean): boolean;
  pause(): void;
  resume(): void;
  close(code: number, reason: string): void;
}

export const hasNoBody = (method: string, status: number): boolean =>
  method === 'HEAD' || status === 204 || status === 304;

export const isEventStream = (headers: HeaderList): boolean =>
  /^\s*text\/event-stream\s*(?:;|$)/i.test(headerValue(headers, 'content-type') ?? '');

/** A whole reply held in memory. */
export interface Reply {
  status: number;
  headers: HeaderList;
  body: Buffer;
}
