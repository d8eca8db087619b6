import type { HttpResponse } from '@btc-vision/uwebsockets.js';
import { type Exchange, hasNoBody, isEventStream } from '../../http/exchange.js';
import { type HeaderList, headerValue } from '../../http/headers.js';
import { keep } from '../../http/lent.js';
import { statedLength } from '../head.js';
import { Linger } from '../linger.js';
import { Received } from '../received.js';
import { STALL_MS } from '../time-outs.js';
import type { Traffic } from '../traffic.js';
import { UPLOAD_WINDOW } from '../upload.js';
import { addToBatch, BATCHED_BYTES, type Batched, sendBatch } from './batch.js';
import { Inflow } from './inflow.js';
import { fitsCork, Outflow, type OutflowOwner } from './outflow.js';
import { closing, framedReply, type Head, replyHead } from './reply-head.js';
import type { UwsHead } from './request.js';

type Body = Uint8Array | string | undefined;

/** Ends a chunked body through `writeHeader`, as `end` would give up the connection before we have closed it. */
const LAST_CHUNK = ['\r\n0\r\nweir-upload', 'unread\r\n'] as const;

/** The library cannot send a head alone, so that of an event stream which stays quiet this long goes with a comment. */
const QUIET_MS = 50;
const EMPTY_COMMENT = Buffer.from(':\n\n');

export class UwsExchange extends Received implements Exchange, OutflowOwner, Batched {
  readonly secure = false;
  readonly holdsHead = true;
  readonly certificates = undefined;

  /** The library is still handing over the request. A reply given meanwhile lets it go on to a pipelined one. */
  arriving = true;

  /** Undefined once the library has ended the call, after which any use of it would throw. */
  protected res: HttpResponse | undefined;
  private readonly lastCall: boolean;
  private readonly inflow: Inflow | undefined;
  private outflow: Outflow | undefined;
  private linger: Linger | undefined;
  // A head waits for the first piece of its body, which often turns out to be all of it.
  private status = 0;
  private replyHeaders: HeaderList | undefined;
  private owed = -1;
  private batchedHead: Head | undefined;
  private batchedBody: Body;

  constructor(
    res: HttpResponse,
    head: UwsHead,
    traffic: Traffic,
    readonly peerAddress: string,
  ) {
    super(head, traffic);
    this.lastCall = head.lastCall;
    this.res = res;
    res.onAborted(() => this.onAborted());
    if (head.bodyLength === 0) return;
    this.inflow = new Inflow(res, head.bodyLength, () => this.flushWhilePaused());
    this.upload = this.inflow.upload;
  }

  send(status: number, headers: HeaderList, body?: Uint8Array | string, length?: number): void {
    if (this.replied) return;
    this.replied = true;
    // A small body usually follows in the same read, and then the reply is not an early one after all.
    if (this.uploading) {
      const kept = body instanceof Uint8Array ? keep(body) : body;
      setImmediate(() => this.sendWhole(status, headers, kept, length));
    } else this.sendWhole(status, headers, body, length);
  }

  start(status: number, headers: HeaderList, length: number): void {
    if (length === 0 || hasNoBody(this.method, status)) this.send(status, headers, undefined, length);
    this.status = status;
    this.replyHeaders = headers;
    this.owed = length;
    if (length < 0 && isEventStream(headers) && (headerValue(headers, 'content-encoding') ?? 'identity') === 'identity')
      setTimeout(() => this.outflow || this.write(EMPTY_COMMENT), QUIET_MS);
  }

  write(chunk: Uint8Array): boolean {
    const { res, replyHeaders, owed } = this;
    if (!res || this.replied || !replyHeaders || chunk.length === 0) return true;
    if (owed > 0) this.owed -= chunk.length;
    if (this.outflow) return this.outflow.write(chunk);
    if (chunk.length !== owed) return this.open(res, replyHead(this.status, replyHeaders), owed).write(chunk);
    this.send(this.status, replyHeaders, chunk);
    return true;
  }

  end(): void {
    if (this.replied) return;
    if (this.owed > 0) this.destroy();
    else if (!this.outflow) this.send(this.status, this.replyHeaders ?? []);
    this.replied = true;
    this.outflow?.end();
  }

  destroy(): void {
    if (this.batchedHead) return;
    this.replied = true;
    // What has been written may be waiting for the next turn; the caller should see as much of the reply as there is.
    if (this.outflow) setImmediate(() => this.cut());
    else this.cut();
  }

  sendBatched(): void {
    if (this.res) this.sendSmall(this.res, this.batchedHead as Head, this.batchedBody);
  }

  onWritable(): void {
    this.linger?.sawData();
  }

  onDrain(): void {
    if (!this.replied) this.watcher?.onDrain();
  }

  onLastChunk(res: HttpResponse): void {
    if (this.uploading) {
      res.writeHeader(...LAST_CHUNK);
      this.closeAfterUpload();
    } else {
      this.release();
      res.end();
    }
  }

  onLastByte(): void {
    this.release();
  }

  /** The library is about to end the call, or has. */
  protected release(): void {
    this.res = undefined;
    this.land();
    this.inflow?.release();
    this.outflow?.release();
  }

  private get uploading(): boolean {
    return this.upload?.complete === false;
  }

  private cut(): void {
    const res = this.res;
    this.release();
    res?.close();
  }

  private onAborted(): void {
    if (!this.res) return;
    const expected = !this.replied;
    this.replied = true;
    this.release();
    if (expected) this.watcher?.onAbort();
  }

  private sendWhole(status: number, headers: HeaderList, body: Body, length: number | undefined): void {
    const res = this.res;
    if (!res) return;
    const close = this.lastCall || this.traffic.retiring;
    const bare = hasNoBody(this.method, status);
    const head = replyHead(status, headers);
    if (!bare && body?.length && !fitsCork(head, body)) {
      // Those that are waiting should not also wait for more of the work that this one took.
      sendBatch();
      // The socket may not take this much at once, and a drain does not wait for what the library itself holds.
      const bytes = typeof body === 'string' ? Buffer.from(body) : body;
      const outflow = this.open(res, head, bytes.length);
      outflow.write(bytes);
      outflow.end();
    } else if (this.uploading && (close || this.bodyLength > UPLOAD_WINDOW)) {
      res.cork(() => res.writeStatus(framedReply(status, headers, bare ? undefined : (body ?? ''))));
      this.closeAfterUpload();
    } else if (bare) {
      const stated = statedLength(status, body, length);
      // `endWithoutBody` cannot be asked to close without being given a length.
      if (close && stated < 0) this.sendAndCut(res, framedReply(status, headers, undefined));
      else this.sendBare(res, head, stated, close);
    } else if (this.arriving || this.uploading || (body?.length ?? 0) > BATCHED_BYTES) this.sendSmall(res, head, body);
    else {
      this.batchedHead = head;
      this.batchedBody = body instanceof Uint8Array ? keep(body) : body;
      addToBatch(this);
    }
  }

  private sendSmall(res: HttpResponse, head: Head, body: Body): void {
    const close = this.lastCall || this.traffic.retiring;
    this.release();
    res.cork(() => res.writeStatus(head).end(body, close));
  }

  private sendAndCut(res: HttpResponse, reply: Buffer): void {
    res.cork(() => res.writeStatus(reply));
    setImmediate(() => this.cut());
  }

  private sendBare(res: HttpResponse, head: Head, length: number, close: boolean): void {
    this.release();
    res.cork(() => {
      res.writeStatus(head);
      if (length < 0) res.endWithoutBody();
      else res.endWithoutBody(length, close);
    });
  }

  private open(res: HttpResponse, head: Head, length: number): Outflow {
    // A reply that overtakes its upload is chunked, as only then can we choose the moment at which it ends.
    const early = this.uploading;
    if (early) this.inflow?.expectWrites();
    // The header alone closes such a connection: the library's flag would write its own into the body.
    const close = early || this.lastCall || this.traffic.retiring;
    this.outflow = new Outflow(res, close ? closing(head) : head, early ? -1 : length, early, this);
    return this.outflow;
  }

  /** Pausing an upload also switches off the library's time-out for a caller that reads nothing. */
  private flushWhilePaused(): void {
    if ((this.outflow?.stalledMs ?? 0) > STALL_MS) this.res?.close();
    else this.outflow?.flush();
  }

  private closeAfterUpload(): void {
    this.land();
    const close = () => this.destroy();
    this.linger = new Linger(close);
    // The end of a streamed reply may still be in the library's buffer, so that one waits until all is quiet.
    this.inflow?.drop(this.linger, this.outflow ? undefined : close);
  }
}
