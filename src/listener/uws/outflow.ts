import type { HttpResponse } from '@btc-vision/uwebsockets.js';
import { keep } from '../../http/lent.js';
import type { Head } from './reply-head.js';

/**
 * What fits in the library's 16 KiB cork buffer beside its own framing. A `write` or `end` that overflows it is dropped
 * without a word if the socket cannot take what was corked before it (uWebSockets.js#1249). `tryEnd` is not affected.
 */
const CORK_BYTES = 16_000;
/** A chunk's size line. */
const FRAMING_BYTES = 8;

export function fitsCork(head: Head, body: Uint8Array | string): boolean {
  const room = CORK_BYTES - head.length;
  // A character takes at most three bytes, so most strings need not be measured.
  return body.length <= room && (body.length * 3 <= room || Buffer.byteLength(body) <= room);
}

export interface OutflowOwner {
  /** The caller has made room. */
  onWritable(): void;
  /** A `write` that returned false has been taken. */
  onDrain(): void;
  /** All of a chunked reply has been handed over; the owner ends it. Called corked. */
  onLastChunk(res: HttpResponse): void;
  /** The last byte of a reply of known length has gone, and the library has ended it. */
  onLastByte(): void;
}

/** A reply written in pieces, with back-pressure. */
export class Outflow {
  private readonly queue: Uint8Array[] = [];
  private sent = 0;
  /** The library's own buffer was not empty after the last chunked write. */
  private congested = false;
  private blockedSince = 0;
  private ending = false;
  private released = false;
  /**
   * What may be written before waiting for the next turn. While the library hands over a request or a piece of its
   * upload it keeps the socket corked, so chunks written meanwhile would share one cork and overflow it.
   */
  private allowance: number;

  /** `length` is -1 for a chunked reply. `duplex` says that the upload is still arriving. */
  constructor(
    private readonly res: HttpResponse,
    private head: Head | undefined,
    private readonly length: number,
    private readonly duplex: boolean,
    private readonly owner: OutflowOwner,
  ) {
    this.allowance = length < 0 ? CORK_BYTES - (head?.length ?? 0) : Infinity;
    res.onWritable(() => {
      owner.onWritable();
      this.flush();
      return true;
    });
  }

  /** How long the caller has taken nothing of what is waiting. */
  get stalledMs(): number {
    return this.blockedSince && performance.now() - this.blockedSince;
  }

  write(chunk: Uint8Array): boolean {
    const { queue } = this;
    queue.push(chunk);
    if (!this.blockedSince) {
      this.allowance -= chunk.length + FRAMING_BYTES;
      if (this.allowance < 0) setImmediate(this.onNextTurn);
      else this.pump();
    }
    if (this.released) return true;
    if (queue.length > 0) queue.push(keep(queue.pop() as Uint8Array));
    else if (!this.congested && !this.blockedSince) return true;
    this.blockedSince ||= performance.now();
    return false;
  }

  end(): void {
    this.ending = true;
    if (this.length < 0 && !this.blockedSince) this.flush();
  }

  /** Once `onWritable` is set the library sends its buffer only when uncorked, so this runs even with nothing queued. */
  flush(): void {
    if (this.released) return;
    this.pump();
    if (!this.blockedSince || this.queue.length > 0) return;
    this.blockedSince = 0;
    this.owner.onDrain();
  }

  release(): void {
    this.released = true;
  }

  private readonly onNextTurn = (): void => {
    this.allowance = this.duplex ? CORK_BYTES : Infinity;
    this.flush();
  };

  private pump(): void {
    const { head } = this;
    // A head goes alone if it leaves no room for the library's own lines, or for a chunk, which must not overflow.
    const first = this.length < 0 ? this.queue[0] : undefined;
    if (head !== undefined && !fitsCork(head, first ?? '')) this.res.cork(this.writeHead);
    if (this.length < 0) this.pumpChunks();
    else this.res.cork(this.pumpSized);
  }

  private readonly writeHead = (): void => {
    if (this.head !== undefined) this.res.writeStatus(this.head);
    this.head = undefined;
  };

  private readonly pumpSized = (): void => {
    this.writeHead();
    for (let chunk = this.queue[0]; chunk; chunk = this.queue[0]) {
      const [taken, done] = this.res.tryEnd(chunk, this.length);
      const count = taken || done ? chunk.length : this.res.getWriteOffset() - this.sent;
      this.consume(chunk, count);
      if (done) this.owner.onLastByte();
      if (done || !taken) return;
    }
  };

  private pumpChunks(): void {
    const { res, queue } = this;
    if (queue.length === 0 && !this.ending) res.cork(this.writeHead);
    for (let chunk = queue[0]; chunk; chunk = queue[0]) {
      // `write` buffers without limit and nothing reports how much it holds, so one byte asks if it has emptied.
      const piece: Uint8Array = chunk.subarray(0, this.congested ? 1 : CORK_BYTES);
      res.cork(() => {
        this.writeHead();
        this.congested = !res.write(piece);
      });
      this.consume(chunk, piece.length);
      if (this.congested && queue.length > 0) return;
    }
    if (!this.ending) return;
    this.ending = false;
    res.cork(() => {
      this.writeHead();
      this.owner.onLastChunk(res);
    });
  }

  private consume(chunk: Uint8Array, count: number): void {
    this.sent += count;
    if (count === chunk.length) this.queue.shift();
    else this.queue[0] = chunk.subarray(count);
  }
}
