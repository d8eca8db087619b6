import { Readable } from 'node:stream';
import { type Dispatcher, errors } from 'undici';
import { keep } from '../http/lent.js';
import type { Problem } from '../http/problem.js';
import { logSparingly } from '../telemetry/log.js';
import { Connection, type Passenger } from './connection.js';
import { brokenUpload, hungUp, invalidReply, isTlsRefusal, timedOut, unreachable, unsendable } from './failure.js';
import type { ReplyHandler, UpstreamCall, UpstreamRequest } from './network.js';
import type { Origin, Rotation } from './origin.js';
import { endToEnd, framing } from './reply-headers.js';

const IDEMPOTENT = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE']);
/** A larger body is written in slices, so that a slow upload can be told from a stuck one. */
const SLICE_BYTES = 256 << 10;

function* slices(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) yield bytes.subarray(at, at + SLICE_BYTES);
}

function dispatchOptions(
  origin: Origin,
  request: UpstreamRequest,
): Dispatcher.DispatchOptions & { servername: string } {
  let { body, headers, bodyLength } = request;
  if (body instanceof Uint8Array && body.length > SLICE_BYTES) {
    bodyLength = body.length;
    body = Readable.from(slices(body), { objectMode: false });
  }
  if (body instanceof Readable && bodyLength >= 0) headers = [...headers, 'content-length', String(bodyLength)];
  let path = origin.target(request);
  const { relayed, proxy } = origin.dialer;
  if (relayed && proxy) {
    // A proxy goes by the target, and makes the Host header agree with it.
    path = origin.url.origin + path;
    headers = [...headers, ...proxy.headers];
  }
  // Without a fixed `servername`, undici would reconnect whenever the Host header changes.
  return { method: request.method, path, headers, body, servername: origin.url.hostname };
}

/** One request to an upstream, over as many connections as it takes to deliver it. */
export class Call implements UpstreamCall, Passenger {
  reached = false;
  private origin: Origin;
  /** Undefined once the call is over. */
  private connection: Connection | undefined;
  private tried: Origin[] | undefined;
  private retried = false;
  private dispatching = false;
  private status = 0;
  /** Bytes of the body still to come; negative when not known. */
  private remaining = -1;
  private paused = false;
  private aborted = false;

  constructor(
    private readonly rotation: Rotation,
    private readonly request: UpstreamRequest,
    private readonly handler: ReplyHandler,
  ) {
    this.origin = rotation.next() as Origin;
    this.board(this.origin.take());
  }

  get base(): string {
    return this.origin.base;
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    // All of undici's connections share one parser, which may be running now.
    process.nextTick(() => this.paused || this.connection?.resume());
  }

  abort(): void {
    this.aborted = true;
    this.leave();
  }

  patienceMs(): number {
    const { connection, request } = this;
    if (!connection?.connected) return this.origin.settings.connectTimeoutMs;
    const uploading = request.body instanceof Readable && !request.body.readableEnded && !request.body.destroyed;
    const waitingForCaller = this.paused || (uploading && !connection.socket?.writableNeedDrain);
    return waitingForCaller ? Number.POSITIVE_INFINITY : this.origin.settings.timeoutMs;
  }

  onExpired(): void {
    const connected = this.connection?.connected;
    this.leave();
    if (!connected) {
      this.moveOn(timedOut(this.base, 'no connection'));
      return;
    }
    if (!this.status) this.origin.failed(false);
    this.fail(timedOut(this.base, this.status ? 'no more of the body' : 'no reply'));
  }

  onWritten(): void {
    this.reached = true;
  }

  onHeaders(status: number, raw: (Buffer | string)[]): void {
    if (status === 407 && this.origin.dialer.relayed) {
      this.reached = false;
      this.fail(unreachable(this.base, new Error(`the proxy ${this.origin.dialer.proxy?.url.host} answered 407`)));
      return;
    }
    this.status = status;
    this.origin.answered(status);
    const headers = endToEnd(raw);
    this.remaining = framing.length;
    if (framing.coded) this.fail(invalidReply(this.base, 'a Transfer-Encoding other than chunked'));
    else this.handler.onHead(status, headers, framing.length);
  }

  onData(chunk: Buffer): boolean {
    this.remaining -= chunk.length;
    // Paused on the last byte, undici would take the backend's closing of an idle connection for a cut reply.
    this.paused = !this.handler.onData(this.handler.borrows ? chunk : keep(chunk)) && this.remaining !== 0;
    return !this.paused;
  }

  onComplete(): void {
    // undici takes a reset for the end of a reply that only the closing of its connection delimits.
    const reset = this.remaining < 0 && this.connection?.socket?.errored;
    if (reset) {
      this.fail(invalidReply(this.base, reset));
      return;
    }
    this.connection?.release();
    this.connection = undefined;
    this.handler.onEnd();
  }

  onError(error: Error): void {
    const connection = this.connection;
    if (!connection) return;
    this.leave();
    const { base, status, request } = this;
    const streamed = request.body instanceof Readable;
    if (status === 204 || status === 304) {
      // These are whole with their head, though undici misses the body that a Content-Length describes.
      this.handler.onEnd();
    } else if (error instanceof errors.InvalidArgumentError || error instanceof errors.NotSupportedError) {
      this.fail(unsendable(base, error));
    } else if (this.origin.settings.watchdog.closed) {
      this.fail(unreachable(base, error));
    } else if (request.body instanceof Readable && request.body.errored === error) {
      this.fail(brokenUpload(base, error));
    } else if (!connection.connected) {
      // An idle connection that is reset just as it is taken says nothing about the URL.
      if (connection.reused) this.board(new Connection(this.origin));
      else this.moveOn(unreachable(base, error));
    } else if (connection.answered) {
      if (!status) this.origin.failed(false);
      this.fail(invalidReply(base, error));
    } else if (isTlsRefusal(error)) {
      this.reached = false;
      this.origin.failed(true);
      this.fail(unreachable(base, error));
    } else if (connection.reused && !this.retried && !streamed && IDEMPOTENT.has(request.method)) {
      // The other idle connections are no younger, so the second try gets a new one.
      this.retried = true;
      this.reached = false;
      this.board(new Connection(this.origin));
    } else {
      this.origin.failed(false);
      this.fail(hungUp(base, error));
    }
  }

  private board(connection: Connection): void {
    this.connection = connection;
    this.dispatching = true;
    connection.carry(this, dispatchOptions(this.origin, this.request));
    this.dispatching = false;
  }

  private leave(): void {
    this.connection?.abandon();
    this.connection = undefined;
  }

  /** Nothing was sent, so any request can go to another URL. */
  private moveOn(problem: Problem): void {
    this.origin.failed(true);
    this.tried = [...(this.tried ?? []), this.origin];
    const next = this.rotation.next(this.tried);
    if (!next) {
      this.fail(problem);
      return;
    }
    logSparingly('warn', this.base, { reason: problem.reason }, 'an upstream URL failed; trying the next');
    this.origin = next;
    this.board(next.take());
  }

  private fail(problem: Problem): void {
    this.leave();
    if (this.dispatching) process.nextTick(() => this.aborted || this.handler.onError(problem));
    else this.handler.onError(problem);
  }
}
