// Cuts a stream into server-sent events or NDJSON lines. It keeps their bytes, so what no rule changes goes on as it came.
import { isEventStream } from '../../http/exchange.js';
import { type HeaderList, headerValue } from '../../http/headers.js';

export type EventFormat = 'sse' | 'ndjson';

const NDJSON = /^\s*application\/(x-|[\w.-]+\+)?(ndjson|jsonl|json-?lines|stream\+json)\s*(;|$)/i;

export function eventFormat(headers: HeaderList): EventFormat | undefined {
  if (isEventStream(headers)) return 'sse';
  return NDJSON.test(headerValue(headers, 'content-type') ?? '') ? 'ndjson' : undefined;
}

export interface FrameSink {
  /** One event with the blank line that ends it, one comment, or one line of NDJSON. */
  onFrame(bytes: Buffer): void;
  /** An event is over the limit. The rest of it is passed over. */
  onTooLong(): void;
}

const [LF, CR, COLON] = [10, 13, 58];

export class FrameSplitter {
  private held = Buffer.alloc(0);
  private size = 0;
  private skipping = false;
  private atLineStart = true;
  private afterCr = false;
  /** The frame began with a comment, which goes on at its line's end: it may be a heartbeat. */
  private isComment = false;

  constructor(
    private readonly format: EventFormat,
    private readonly limit: number,
    private readonly sink: FrameSink,
  ) {}

  /** A frame may be a slice of `chunk`. */
  write(chunk: Buffer): void {
    const sse = this.format === 'sse';
    let start = 0;
    let lf = chunk.indexOf(LF);
    let cr = sse ? chunk.indexOf(CR) : -1;
    for (let at = 0; at < chunk.length; ) {
      const startsFrame = at === start && !this.size && !this.skipping;
      if (startsFrame) this.isComment = chunk[at] === COLON;
      if (lf >= 0 && lf < at) lf = chunk.indexOf(LF, at);
      if (cr >= 0 && cr < at) cr = chunk.indexOf(CR, at);
      const stop = cr >= 0 && (lf < 0 || cr < lf) ? cr : lf;
      if (stop < 0) {
        this.atLineStart = this.afterCr = false;
        break;
      }
      // The second half of a CRLF that a chunk's end cut in two.
      const isHalf = this.afterCr && stop === at && stop === lf;
      const endsFrame = isHalf ? startsFrame : !sse || this.isComment || (this.atLineStart && stop === at);
      at = stop + (stop === cr && lf === stop + 1 ? 2 : 1);
      this.afterCr = chunk[at - 1] === CR;
      this.atLineStart = true;
      if (!endsFrame) continue;
      this.finish(chunk.subarray(start, at));
      start = at;
    }
    this.hold(chunk.subarray(start));
  }

  /** A last event with nothing after it is still an event: it may hold a cost, or a field that a rule removes. */
  end(): void {
    if (this.size) this.finish(Buffer.alloc(0));
  }

  private finish(last: Buffer): void {
    const isWhole = !this.size && !this.skipping && last.length <= this.limit;
    if (!isWhole) this.hold(last);
    const frame = isWhole ? last : this.held.subarray(0, this.size);
    const { skipping } = this;
    this.skipping = false;
    if (!isWhole) this.drop();
    if (!skipping) this.sink.onFrame(frame);
  }

  /** In one growing buffer, since a list of pieces would cost far more than its bytes if each came alone. */
  private hold(piece: Buffer): void {
    if (this.skipping || !piece.length) return;
    const size = this.size + piece.length;
    if (size > this.limit) {
      this.skipping = true;
      this.drop();
      this.sink.onTooLong();
      return;
    }
    if (size > this.held.length) {
      const larger = Buffer.allocUnsafe(Math.min(size * 2, this.limit));
      this.held.copy(larger, 0, 0, this.size);
      this.held = larger;
    }
    piece.copy(this.held, this.size);
    this.size = size;
  }

  private drop(): void {
    this.held = Buffer.alloc(0);
    this.size = 0;
  }
}
