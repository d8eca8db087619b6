import type { OnReadOpts, Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { Dispatcher, errors } from 'undici';
import { lend } from '../../http/lent.js';
import { log } from '../../telemetry/log.js';
import { BodyWriter, type UploadWatcher } from './body-writer.js';
import { BadReply, type ReplyHead } from './reply-head.js';
import { ReplyParser, type ReplyReceiver } from './reply-parser.js';
import { bodyLength, EXPECTS_BODY, requestHead } from './request-head.js';
import { writeWhole } from './write-whole.js';

/** Every socket reads into this, which bypasses Node's streams and leaves nothing to collect. */
const readBuffer = Buffer.allocUnsafeSlow(256 << 10);
const readMemory = readBuffer.buffer;
lend(readMemory);

/** How long before the backend's stated idle time-out we stop using a connection. */
const IDLE_MARGIN_MS = 2000;
const NO_TRAILERS: string[] = [];

export interface LeanOptions {
  /** The Host header of a request that has none. */
  host: string;
  maxHeaderSize: number;
  /** For a backend that states no idle time-out. */
  keepAliveTimeout: number;
  connect(onread: OnReadOpts): Promise<Socket>;
}

/**
 * One socket that carries one call at a time, with no promise, stream or timer for a call. It speaks undici's older
 * handler interface, with three differences: headers are a flat list of strings with names in lower case, a chunk is
 * lent, and one more may follow a pause. Time-outs are for its owner to keep.
 */
export class LeanClient extends Dispatcher implements ReplyReceiver, UploadWatcher {
  private static waiting: LeanClient[] = [];

  /** How long the socket may now stay idle. */
  idleMs: number;
  private readonly parser: ReplyParser;
  private socket: Socket | undefined;
  private handler: Dispatcher.DispatchHandler | undefined;
  private unsent: Dispatcher.DispatchOptions | undefined;
  private head = '';
  private length = 0;
  private writer: BodyWriter | undefined;
  private reusable = false;
  private answered = false;
  private paused = false;
  private destroyed = false;

  constructor(private readonly options: LeanOptions) {
    super();
    this.idleMs = options.keepAliveTimeout;
    this.parser = new ReplyParser(this, options.maxHeaderSize);
  }

  override dispatch(request: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): boolean {
    try {
      if (this.destroyed) throw new errors.ClientDestroyedError();
      if (this.handler) throw new errors.NotSupportedError('one call at a time');
      this.length = bodyLength(request);
      this.head = requestHead(request, this.options.host, this.length);
    } catch (error) {
      handler.onError?.(error as Error);
      return false;
    }
    this.unsent = request;
    this.handler = handler;
    if (!this.socket) this.open();
    // An idle socket is written to only after the event loop has polled it, so that what is already waiting there, a
    // close or a reply that nobody asked for, is not taken for this call's.
    else if (LeanClient.waiting.push(this) === 1) setImmediate(LeanClient.writeWaiting);
    return false;
  }

  override destroy(): Promise<void> {
    this.destroyed = true;
    this.fail(new errors.ClientDestroyedError());
    return Promise.resolve();
  }

  onHead({ status, headers, idleSeconds }: ReplyHead): void {
    this.idleMs = idleSeconds === undefined ? this.options.keepAliveTimeout : idleSeconds * 1000 - IDLE_MARGIN_MS;
    if (this.handler?.onHeaders?.(status, headers as never, this.resume, '') === false) this.setPaused(true);
  }

  onBody(piece: Buffer): void {
    this.setPaused(this.handler?.onData?.(piece) === false);
  }

  onEnd(reusable: boolean): void {
    const { handler } = this;
    this.handler = undefined;
    // A reply that overtakes a streamed request leaves the backend in the middle of a body.
    if (reusable && this.reusable && !this.writer && this.idleMs > 0) this.setPaused(false);
    else this.disconnect();
    handler?.onComplete?.(NO_TRAILERS);
  }

  onUploadProgress(piece: Buffer): void {
    this.handler?.onBodySent?.(piece.length, 0);
  }

  onUploadEnd(): void {
    this.writer = undefined;
    this.reportSent();
  }

  onUploadError(error: Error): void {
    this.fail(error);
  }

  private static writeWaiting(): void {
    const clients = LeanClient.waiting;
    LeanClient.waiting = [];
    for (const client of clients) {
      if (client.socket) client.write(client.socket);
      else if (client.unsent) client.open();
    }
  }

  private open(): void {
    let own: Socket | undefined;
    let spoke = false;
    const callback = (count: number) => {
      if (!own) spoke = true;
      else if (own === this.socket) this.read(count);
      return true;
    };
    const adopt = (socket: Socket) => {
      own = socket;
      this.socket = socket;
      const lost = (error?: Error) => socket === this.socket && this.onLost(error);
      socket.on('end', lost).on('error', lost);
      socket.on('close', () => lost(new errors.SocketError('closed')));
      if (this.destroyed) this.disconnect();
      else if (spoke) this.fail(new BadReply('bytes that nobody asked for'));
      else this.write(socket);
    };
    this.options.connect({ buffer: readBuffer, callback }).then(adopt, (error) => this.fail(error));
  }

  private write(socket: Socket): void {
    const { unsent: request, head, length } = this;
    if (!request) return;
    const { method, body } = request;
    this.unsent = undefined;
    this.answered = false;
    this.reusable = length === 0 || EXPECTS_BODY.has(method);
    this.parser.expect(method);
    this.handler?.onConnect?.(this.abort);
    if (socket !== this.socket) return;
    if (body && !(body instanceof Uint8Array))
      this.writer = new BodyWriter(socket, head, body as Readable, length, this);
    else {
      writeWhole(socket, head, body instanceof Uint8Array ? body : undefined);
      this.reportSent();
    }
  }

  /** undici calls this too, though its types leave it out. */
  private reportSent(): void {
    (this.handler as { onRequestSent?(): void } | undefined)?.onRequestSent?.();
  }

  private read(count: number): void {
    if (!this.handler || this.unsent) {
      this.disconnect();
      return;
    }
    if (!this.answered) this.handler.onResponseStarted?.();
    this.answered = true;
    try {
      this.parser.feed(Buffer.from(readMemory, 0, count));
    } catch (error) {
      if (!(error instanceof BadReply)) log.error({ reason: (error as Error).stack }, "a reply's handler failed");
      this.fail(error as Error);
    }
  }

  /** Without an error, the backend has closed in good order. */
  private onLost(error: Error | undefined): void {
    // A request that is still waiting has lost nothing, and gets a new socket.
    if (!this.handler || this.unsent) this.disconnect();
    else if (error) this.fail(error);
    else {
      try {
        this.parser.finish();
      } catch (cut) {
        this.fail(cut as Error);
      }
    }
  }

  private setPaused(paused: boolean): void {
    if (paused === this.paused || !this.socket) return;
    this.paused = paused;
    if (paused) this.socket.pause();
    else this.socket.resume();
  }

  private readonly resume = (): void => this.setPaused(false);

  private readonly abort = (error?: Error): void => this.fail(error ?? new errors.RequestAbortedError());

  private fail(error: Error): void {
    const { handler } = this;
    this.handler = undefined;
    this.unsent = undefined;
    this.disconnect();
    handler?.onError?.(error);
  }

  private disconnect(): void {
    const { socket, writer } = this;
    this.socket = undefined;
    this.writer = undefined;
    this.paused = false;
    this.parser.stop();
    writer?.cancel();
    socket?.destroy();
  }
}
