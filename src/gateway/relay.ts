// The upstream's reply on its way to the caller. It holds the body back until the rules have decided what they need,
// then streams it, buffers it or lets it go; and it shows the body to metering without making the caller wait.
import { codingsOf } from '../body/compression.js';
import { Content } from '../body/content.js';
import { tooLarge } from '../body/encoding.js';
import { eventFormat } from '../body/events/frames.js';
import { EventLog } from '../body/events/log.js';
import { Loan } from '../body/loan.js';
import { noteOtherWork } from '../body/turns.js';
import { hasNoBody, isEventStream, type MessageSocket, type Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import { keep } from '../http/lent.js';
import type { Problem } from '../http/problem.js';
import type { BodySource } from '../rules/apply.js';
import type { Edit } from '../rules/edit.js';
import type { ReplyHandler } from '../upstream/network.js';
import { SMALL_BYTES } from './buffers.js';
import type { Call } from './call.js';
import { EventOutlet } from './event-outlet.js';
import { ReplyRoom } from './holding.js';
import type { Source } from './sources.js';

/** The phases that a relay hands its call back to. */
export interface RelayPhases {
  editResponse(call: Call, relay: Relay): void;
  fail(call: Call, error: unknown): void;
  settle(call: Call): void;
}

export class Relay implements ReplyHandler, BodySource {
  readonly borrows = true;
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
  /** Where the gathered chunks lie. */
  loan: Loan | undefined;
  private mode: 'hold' | 'collect' | 'pipe' | 'discard' = 'hold';
  private chunks: Buffer[] = [];
  private waiter: { resolve(): void; reject(problem: unknown): void } | undefined;
  /** The head to send, until the first chunk or the end. */
  private head: HeaderList | undefined;
  private status = 0;
  private outlet: EventOutlet | undefined;
  /** Metering or a schema will look at the body once it has gone by. */
  private keeps = false;
  private room: ReplyRoom | undefined;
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
    const { readsEvents, keepsResponse, eventsSuffice } = call.binding.plan;
    const format = readsEvents ? eventFormat(headers) : undefined;
    this.keeps = keepsResponse && !(eventsSuffice && format === 'sse');
    if (readsEvents) {
      const onDrain = () => this.callerBlocked || this.resume();
      const { shortenEvent } = call.binding.plan.tariff;
      this.events = new EventLog(format ?? 'sse', codingsOf(headers) ?? [], limits.bodyBytes, onDrain, shortenEvent);
    }
    if (this.mode !== 'discard') this.phases.editResponse(call, this);
    else if (!this.costPending()) this.stop();
  }

  onData(lent: Buffer): boolean {
    const { call, mode } = this;
    const limit = call.services.limits.bodyBytes;
    this.size += lent.length;
    const gathers = (mode === 'collect' || this.keeps) && this.size <= limit;
    const stores = gathers || mode === 'hold';
    let chunk = lent;
    if (this.events || this.outlet || mode === 'hold') chunk = keep(lent);
    else if (gathers) {
      this.loan ??= new Loan();
      chunk = this.loan.keep(lent, this.length <= limit ? this.length : -1);
    }
    const eventsKeepUp = this.events?.write(chunk) ?? true;
    if (stores) this.chunks.push(chunk);
    else if (this.chunks.length) this.chunks = [];
    const goesOn = this.hasRoom(gathers) && eventsKeepUp;
    if (mode === 'pipe' && !gathers) noteOtherWork();
    if (mode === 'pipe') return this.write(chunk) && goesOn;
    if (mode === 'collect' && this.size > limit) this.wake()?.reject(tooLarge('response', limit));
    if (mode === 'hold') this.wake()?.resolve();
    return goesOn && (mode !== 'hold' || this.size < SMALL_BYTES);
  }

  onEnd(): void {
    this.ended = true;
    this.complete = true;
    this.call.trace?.endUpstream();
    if (this.mode === 'pipe') this.finishReply();
    else if (this.mode === 'discard') this.done();
    else this.wake()?.resolve();
  }

  onError(problem: Problem): void {
    this.ended = true;
    this.call.trace?.endUpstream(problem.code);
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
    const headers = call.response?.headers ?? [];
    // A stream is not one JSON value, so to a cost that reads only that and its events, it has no body to miss.
    const isStream = call.binding.plan.eventsSuffice && !this.chunks.length && eventFormat(headers);
    call.contents.response ??= new Content(this.chunks, isStream ? 0 : this.size, headers, 'response', this.loan);
    return call.contents.response;
  }

  /** Sends the upstream's own body under these headers. */
  pipe(status: number, headers: HeaderList): void {
    this.mode = 'pipe';
    this.status = status;
    this.head = headers;
    if (this.ended) {
      this.finishReply();
      return;
    }
    // A stream's head goes out at once if it can. Any other waits for its body, so a failure until then is still a 502.
    if (this.length < 0 && (!this.call.exchange.holdsHead || isEventStream(headers))) this.write(undefined);
    if (!this.size) return;
    for (const chunk of this.chunks) this.write(chunk);
    this.resume();
  }

  /** Sends it through the event rules that an edit has left for it. */
  pipeEvents(status: number, edit: Edit): void {
    const { call } = this;
    const onDone = (problem: Problem | undefined) => {
      // What went out before the failure is worth explaining.
      if (!problem || call.rehearsal) call.exchange.end();
      if (problem) this.phases.fail(call, problem);
      else this.release();
    };
    this.loan?.forfeit();
    this.outlet = new EventOutlet(call, edit, { onRoom: () => this.resume(), onDone });
    this.mode = 'pipe';
    call.status = status;
    call.exchange.start(status, this.outlet.headers, -1);
    for (const chunk of this.chunks) this.write(chunk);
    if (this.ended) this.outlet.end();
    else if (!this.callerBlocked) this.resume();
  }

  /** The caller has taken what it was sent. */
  onDrain(): void {
    if (this.outlet && this.mode === 'pipe') this.outlet.resume();
    else this.resume();
  }

  private resume(): void {
    this.callerBlocked = false;
    if (!this.ended && !this.room?.waiting) this.source?.resume?.();
  }

  /** The caller needs no more of the reply. Reads on for a while if the cost does, then settles the call. */
  release(): void {
    if (this.mode === 'discard') return;
    const { call } = this;
    this.mode = 'discard';
    this.head = undefined;
    this.wake()?.reject(new Error('the reply was given up'));
    this.socket?.close(1011, '');
    this.outlet?.close();
    if (this.ended) this.done();
    else if (this.source?.reached && this.costPending()) {
      this.readingOn = setTimeout(() => this.stop(), call.services.readOnMs);
      this.resume();
    } else if (!call.gone && (this.bodiless || (this.length >= 0 && this.length <= SMALL_BYTES))) {
      this.resume();
      this.done();
    } else this.stop();
  }

  private hasRoom(gathers: boolean): boolean {
    const { size, length, call, events } = this;
    const declared = length <= call.services.limits.bodyBytes ? length : 0;
    const bytes = (gathers ? Math.max(size, declared) : 0) + (events?.held ?? 0);
    if (bytes <= SMALL_BYTES) return true;
    this.room ??= new ReplyRoom(this.call, this.length, (refusal) => {
      if (refusal && this.mode === 'collect') this.wake()?.reject(refusal);
      else if (!this.callerBlocked) this.resume();
    });
    return this.room.fits(bytes);
  }

  private costPending(): boolean {
    return this.call.bill?.awaitsReply(this.call.response !== undefined) ?? false;
  }

  private write(chunk: Buffer | undefined): boolean {
    const { call, head } = this;
    if (head) {
      this.head = undefined;
      call.status = this.status;
      call.exchange.start(call.status, head, this.length);
    }
    this.callerBlocked = chunk !== undefined && !(this.outlet ?? call.exchange).write(chunk);
    return !this.callerBlocked;
  }

  private finishReply(): void {
    const { call, head, chunks, outlet } = this;
    if (outlet) {
      outlet.end();
      return;
    }
    if (head) {
      call.status = this.status;
      const body = chunks.length > 1 ? Buffer.concat(chunks) : chunks[0];
      call.sentBytes = this.size;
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
