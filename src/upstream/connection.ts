import type { OnReadOpts, Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { readBeforeFailing } from './early-reply.js';
import { isTlsRefusal } from './failure.js';
import { LeanClient } from './lean/client.js';
import type { Origin } from './origin.js';
import { undiciClient } from './undici-client.js';
import type { Watched } from './watchdog.js';

/** Without a `Keep-Alive` hint: under the 5 s after which Node and Apache close an idle connection themselves. */
const KEEP_ALIVE_MS = 4000;
const LONGEST_IDLE_MS = 60_000;
const ignore = () => {};

/** The call that is using a connection. */
export interface Passenger {
  /** How long nothing may happen, as things stand. */
  patienceMs(): number;
  onExpired(): void;
  /** Some of the request has been written. */
  onWritten(): void;
  onHeaders(status: number, raw: (Buffer | string)[]): void;
  /** The chunk may be lent. */
  onData(chunk: Buffer): boolean;
  onComplete(): void;
  onError(error: Error): void;
}

/**
 * One client, so one socket, carrying one call at a time. It is also that client's handler: the older
 * handler interface is the one undici calls directly, with the headers still raw.
 */
export class Connection implements Dispatcher.DispatchHandler, Watched {
  socket: Socket | undefined;
  /** The socket has carried a whole call, so the backend may since have closed it. */
  reused = false;
  /** The current call has been given a live socket. */
  connected = false;
  /** A byte of its reply has arrived. */
  answered = false;

  private readonly client: Dispatcher;
  private passenger: Passenger | undefined;
  private resumeParser: () => void = ignore;
  private alert: Error | undefined;
  private streaming = false;
  private awaitingHead = false;
  /** -1 when something has happened since the last tick. */
  private quietMs = -1;
  private ageMs = 0;

  constructor(readonly origin: Origin) {
    const options = {
      keepAliveTimeout: KEEP_ALIVE_MS,
      maxHeaderSize: origin.settings.limits.headerBytes,
      connect: (onread?: OnReadOpts) => this.connect(onread),
    };
    this.client =
      origin.settings.client === 'lean'
        ? new LeanClient({ ...options, host: origin.url.host })
        : undiciClient({
            ...options,
            origin: origin.url.origin,
            keepAliveMaxTimeout: LONGEST_IDLE_MS,
            onBytes: () => this.onBytes(),
          });
    origin.settings.watchdog.add(this);
  }

  carry(passenger: Passenger, options: Dispatcher.DispatchOptions): void {
    this.passenger = passenger;
    this.connected = false;
    this.answered = false;
    this.streaming = options.body instanceof Readable;
    this.quietMs = -1;
    this.client.dispatch(options, this);
  }

  resume(): void {
    this.quietMs = -1;
    this.resumeParser();
  }

  /** The call is complete, and another may follow. */
  release(): void {
    this.passenger = undefined;
    this.reused = true;
    this.quietMs = -1;
    if (this.aged) this.abandon();
    else this.origin.idle.push(this);
  }

  /** Ends the connection without a word to its passenger. */
  abandon(): void {
    this.passenger = undefined;
    this.origin.settings.watchdog.remove(this);
    this.client.destroy().catch(ignore);
  }

  destroy(): void {
    if (this.passenger) this.passenger.onError(new Error('the gateway is shutting down'));
    else this.retire();
  }

  onTick(elapsedMs: number): void {
    this.ageMs += elapsedMs;
    const patience = this.passenger?.patienceMs() ?? this.idleMs;
    this.quietMs = this.quietMs < 0 || patience === Number.POSITIVE_INFINITY ? 0 : this.quietMs + elapsedMs;
    if (this.quietMs < patience) return;
    if (this.passenger) this.passenger.onExpired();
    else this.retire();
  }

  onConnect(): void {
    this.connected = true;
    this.awaitingHead = true;
    this.quietMs = -1;
  }

  onResponseStarted(): void {
    this.answered = true;
  }

  onBodySent(): void {
    if (this.streaming && this.socket) readBeforeFailing(this.socket);
    this.onRequestSent();
  }

  onRequestSent(): void {
    this.quietMs = -1;
    this.passenger?.onWritten();
  }

  onHeaders(status: number, raw: Buffer[], resume: () => void): boolean {
    this.awaitingHead = status < 200;
    if (status < 200) return true;
    this.quietMs = -1;
    this.resumeParser = resume;
    this.passenger?.onHeaders(status, raw);
    return true;
  }

  onData(chunk: Buffer): boolean {
    this.quietMs = -1;
    // undici reports an empty piece each time its parser is resumed.
    return chunk.length === 0 || (this.passenger?.onData(chunk) ?? true);
  }

  onComplete(): void {
    this.passenger?.onComplete();
  }

  onError(error: Error): void {
    this.passenger?.onError(this.alert ?? error);
  }

  private get aged(): boolean {
    return this.ageMs >= this.origin.settings.maxConnectionAgeMs;
  }

  /** undici's client keeps the backend's idle time-out by itself. */
  private get idleMs(): number {
    if (this.aged) return 0;
    return this.client instanceof LeanClient ? Math.min(this.client.idleMs, LONGEST_IDLE_MS) : LONGEST_IDLE_MS;
  }

  private onBytes(): boolean {
    const first = this.awaitingHead;
    this.awaitingHead = false;
    this.answered ||= first;
    return first;
  }

  private retire(): void {
    const at = this.origin.idle.indexOf(this);
    if (at >= 0) this.origin.idle.splice(at, 1);
    this.abandon();
  }

  private async connect(onread: OnReadOpts | undefined): Promise<Socket> {
    this.reused = false;
    this.alert = undefined;
    this.socket = await this.origin.dialer.dial({ onread });
    this.ageMs = 0;
    // undici would report only the closing that follows the alert.
    return this.socket.on('error', (error) => {
      if (isTlsRefusal(error)) this.alert = error;
    });
  }
}
