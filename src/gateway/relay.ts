// The upstream's reply on its way to the caller. It holds the body back until the rules have decided what they need,
// then streams it, buffers it or lets it go; and it shows the body to metering without making the caller wait.
import { codingsOf } from '../body/compression.js';
import { Content } from '../body/content.js';
import { tooLarge } from '../body/encoding.js';
import { EventLog } from '../body/events.js';
import { hasNoBody, type MessageSocket, type Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import type { Problem } from '../http/problem.js';
import type { BodySource } from '../rules/apply.js';
import type { ReplyHandler } from '../upstream/network.js';
import type { Call } from './call.js';

/** Whatever produces the reply: an upstream call, a workflow or a WebSocket handshake. */
export interface Source {
  readonly base?: string;
  readonly reached: boolean;
  resume?(): void;
  abort(): void;
}

/** The phases that a relay hands its call back to. */
export interface RelayPhases {
  editResponse(call: Call, relay: Relay): void;
  fail(call: Call, error: unknown): void;
  settle(call: Call): void;
}

// Held while the rules decide; also the longest unwanted body that is read out rather than losing the connection.
const SMALL_BYTES = 64 << 10;

export class Relay implements ReplyHandler, BodySource {
  source: Source | undefined;
  /** The upstream's end of a WebSocket, after a 101. */
  socket: MessageSocket | undefined;
  /** As declared; -1 when it was not. */
  length = -1;
  /** It answers HEAD, or its status allows no body. */
  bodiless = false;
  size = 0;
  /** No more of it will come, and whether that is because it all has. */
  ended = false;
  complete = false;
  events: EventLog | undefined;
  private mode: 'hold' | 'collect' | 'pipe' | 'discard' = 'hold';
  private chunks: Buffer[] = [];
  private waiter: { resolve(): void; reject(problem: unknown): void } | undefined;
  /** The head to send, until the first chunk shows whether the reply fits in one write. */
  private head: HeaderList | undefined;
  private callerBlocked = false;
  private readingOn: NodeJS.Timeout | undefined;

  constructor(
    private readonly call: Call,
    private readonly phases: RelayPhases,
  ) {}

  get base(): string | undefined {
    return this.source?.base;
  }

  onHead(status: number, headers: HeaderList, length: number): void {
    const { call } = this;
    const { limits } = call.services;
    this.length = length;
    this.bodiless = hasNoBody(call.method, status) || status === 101;
    call.answeredAt = performance.now();
    call.response = {
      status,
      headers,
      latency: (call.answeredAt - call.forwardedAt) / 1000,
      body: undefined,
      events: undefined,
    };
    if (call.binding.plan.readsEvents)
      this.events = new EventLog(codingsOf(headers) ?? [], limits.bodyBytes, () => this.callerBlocked || this.resume());
    if (this.mode !== 'discard') this.phases.editResponse(call, this);
    else if (!this.costPending()) this.stop();
  }

  onData(chunk: Buffer): boolean {
    const { call, mode } = this;
    const limit = call.services.limits.bodyBytes;
    const eventsKeepUp = this.events?.write(chunk) ?? true;
    this.size += chunk.length;
    const whole = this.head !== undefined && this.size === this.length;
    if (mode === 'hold' || whole || ((mode === 'collect' || call.binding.plan.keepsResponse) && this.size <= limit)) {
      this.chunks.push(chunk);
    } else if (this.chunks.length) this.chunks = [];
    if (mode === 'pipe' && !whole) return this.write(chunk) && eventsKeepUp;
    if (mode === 'collect' && this.size > limit) this.wake()?.reject(tooLarge('response', limit));
    if (mode === 'hold') this.wake()?.resolve();
    return eventsKeepUp && (mode !== 'hold' || this.size < SMALL_BYTES);
  }

  onEnd(): void {
    this.ended = true;
    this.complete = true;
    if (this.mode === 'pipe') this.finishReply();
    else if (this.mode === 'discard') this.done();
    else this.wake()?.resolve();
  }

  onError(problem: Problem): void {
    this.ended = true;
    if (this.mode === 'discard') this.done();
    else this.phases.fail(this.call, problem);
  }

  /** Takes a reply that is already whole. */
  play({ status, headers, body }: Reply): void {
    this.onHead(status, headers, body.length);
    if (body.length) this.onData(body);
    this.onEnd();
  }

  async present(): Promise<boolean> {
    if (!this.size && !this.ended) {
      await new Promise<void>((resolve, reject) => {
        this.waiter = { resolve, reject };
      });
    }
    return this.size > 0;
  }

  collect(): Promise<Content> {
    const { call } = this;
    const limit = call.services.limits.bodyBytes;
    if (this.mode === 'hold') this.mode = 'collect';
    if (this.size > limit || (this.length > limit && !this.bodiless))
      return Promise.reject(tooLarge('response', limit));
    if (this.ended) return Promise.resolve(this.content());
    this.resume();
    return new Promise((resolve, reject) => {
      const arrived = () => {
        call.answeredAt = performance.now();
        resolve(this.content());
      };
      this.waiter = { resolve: arrived, reject };
    });
  }

  /** What has arrived, provided that it was collected or kept. */
  content(): Content {
    const { call } = this;
    call.contents.response ??= new Content(this.chunks, this.size, call.response?.headers ?? [], 'response');
    return call.contents.response;
  }

  /** Sends the upstream's own body under these headers. */
  pipe(headers: HeaderList): void {
    this.mode = 'pipe';
    this.head = headers;
    if (this.ended) {
      this.finishReply();
      return;
    }
    // A stream's head goes out at once if it can. Any other waits for its body, so a failure until then is still a 502.
    if (this.length < 0 && !this.call.exchange.holdsHead) this.write(undefined);
    if (!this.size) return;
    for (const chunk of this.chunks) this.write(chunk);
    this.resume();
  }

  resume(): void {
    this.callerBlocked = false;
    if (!this.ended) this.source?.resume?.();
  }

  /** The caller needs no more of the reply. Reads on for a while if the cost does, then settles the call. */
  release(): void {
    if (this.mode === 'discard') return;
    const { call } = this;
    this.mode = 'discard';
    this.head = undefined;
    this.wake()?.reject(new Error('the reply was given up'));
    this.socket?.close(1011, '');
    if (this.ended) this.done();
    else if (this.source?.reached && this.costPending()) {
      this.readingOn = setTimeout(() => this.stop(), call.services.readOnMs);
      this.resume();
    } else if (!call.gone && (this.bodiless || (this.length >= 0 && this.length <= SMALL_BYTES))) {
      this.resume();
      this.done();
    } else this.stop();
  }

  private costPending(): boolean {
    const { bill, response } = this.call;
    return (bill?.pending('late') ?? []).some(
      ({ charge: { late } }) =>
        !response || [late?.when, late?.value].some((part) => part?.bodies.response || part?.bodies.events),
    );
  }

  private write(chunk: Buffer | undefined): boolean {
    const { call, head } = this;
    if (head) {
      this.head = undefined;
      call.status = call.response?.status ?? 0;
      call.exchange.start(call.status, head, this.length);
    }
    this.callerBlocked = chunk !== undefined && !call.exchange.write(chunk);
    return !this.callerBlocked;
  }

  private finishReply(): void {
    const { call, head, chunks } = this;
    if (head) {
      call.status = call.response?.status ?? 0;
      const body = chunks.length > 1 ? Buffer.concat(chunks) : chunks[0];
      call.exchange.send(call.status, head, body, body || this.length < 0 ? undefined : this.length);
    } else call.exchange.end();
    this.mode = 'discard';
    this.done();
  }

  private stop(): void {
    this.ended = true;
    this.source?.abort();
    this.done();
  }

  private done(): void {
    clearTimeout(this.readingOn);
    this.phases.settle(this.call);
  }

  private wake() {
    const { waiter } = this;
    this.waiter = undefined;
    return waiter;
  }
}
