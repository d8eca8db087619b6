import { Chunks } from './chunks.js';
import { BadReply, ReplyHead } from './reply-head.js';

const CR = 13;
const LF = 10;
const VERSION = 'HTTP/1.';
/** Most heads end within this, and are then found in the one string that is made of them anyway. */
const GLANCE_BYTES = 512;
const BARE_BREAK = /\r[^\n]|[^\r]\n/;

export interface ReplyReceiver {
  /** The final head. Interim replies are skipped. */
  onHead(head: ReplyHead): void;
  /** Lies in the bytes given to `feed`. */
  onBody(piece: Buffer): void;
  /** `reusable` says that the reply's end is beyond doubt, and that nothing came after it. */
  onEnd(reusable: boolean): void;
}

/** Reads the replies on one connection. `feed` and `finish` throw BadReply, after which the connection is of no use. */
export class ReplyParser {
  private state: 'idle' | 'head' | 'sized' | 'chunked' | 'open-ended' = 'idle';
  private answersHead = false;
  private partialHead = '';
  private owed = 0;
  private chunks: Chunks | undefined;
  private reusable = false;

  constructor(
    private readonly receiver: ReplyReceiver,
    private readonly headBytes: number,
  ) {}

  /** A request has been sent. */
  expect(method: string): void {
    this.state = 'head';
    this.answersHead = method === 'HEAD';
    this.partialHead = '';
  }

  /** The receiver hears no more of this reply. */
  stop(): void {
    this.state = 'idle';
  }

  /** May overwrite `bytes`, and keeps no reference to them. */
  feed(bytes: Buffer): void {
    if (this.state === 'idle') throw new BadReply('bytes that nobody asked for');
    let at = 0;
    while (this.state === 'head' && at < bytes.length) at = this.readHead(bytes, at);
    if (this.state === 'sized') this.readSized(bytes, at);
    else if (this.state === 'chunked') this.readChunked(bytes, at);
    else if (this.state === 'open-ended') this.give(bytes, at, bytes.length);
  }

  /** The backend has closed the connection in good order. */
  finish(): void {
    if (this.state === 'open-ended') this.end(false);
    else if (this.state !== 'idle') throw new BadReply('the backend closed the connection');
  }

  private readHead(bytes: Buffer, start: number): number {
    const earlier = this.partialHead;
    let at = start;
    // Some servers follow a body with a line break that they do not count.
    if (earlier === '') while (bytes[at] === CR || bytes[at] === LF) at++;
    let text = earlier;
    let end = -1;
    for (let step = GLANCE_BYTES; end < 0 && at < bytes.length; step *= 4) {
      const searched = text.length;
      const to = Math.min(at + step, bytes.length);
      text += bytes.toString('latin1', at, to);
      at = to;
      end = text.indexOf('\r\n\r\n', searched - 3);
      if ((end < 0 ? text.length : end + 4) > this.headBytes)
        throw new BadReply(`a head larger than ${this.headBytes} bytes`);
    }
    if (end < 0) {
      // Such a head may never end, and the caller should not have to wait for a time-out.
      if (!VERSION.startsWith(text.slice(0, VERSION.length))) throw new BadReply('the reply is not HTTP/1.1');
      if (BARE_BREAK.test(text.slice(Math.max(earlier.length - 1, 0))))
        throw new BadReply('a line does not end in CRLF');
      this.partialHead = text;
      return at;
    }
    this.partialHead = '';
    this.begin(new ReplyHead(text.slice(0, end + 2)));
    return at - (text.length - end - 4);
  }

  private begin(head: ReplyHead): void {
    const { status, length, chunked } = head;
    if (status === 101) throw new BadReply('an upgrade that nobody asked for');
    if (status < 200) {
      if (length > 0 || chunked) throw new BadReply('an interim reply with a body');
      return;
    }
    this.reusable = head.persistent;
    if (this.answersHead || status === 204 || status === 304) {
      // A backend that sends the body all the same would have it taken for the next reply.
      if (length > 0 || chunked || (this.answersHead && length < 0)) this.reusable = false;
      this.owed = 0;
      this.state = 'sized';
    } else if (chunked) {
      this.chunks = new Chunks(this.headBytes);
      this.state = 'chunked';
    } else {
      this.owed = length;
      this.state = length < 0 ? 'open-ended' : 'sized';
    }
    this.receiver.onHead(head);
  }

  private readSized(bytes: Buffer, at: number): void {
    const end = Math.min(at + this.owed, bytes.length);
    this.owed -= end - at;
    this.give(bytes, at, end);
    if (this.owed === 0) this.end(end === bytes.length);
  }

  private readChunked(bytes: Buffer, at: number): void {
    const chunks = this.chunks as Chunks;
    try {
      chunks.decode(bytes, at);
    } finally {
      // What came before a fault is passed on, as it would have been from a read of its own.
      this.give(bytes, at, chunks.dataEnd);
    }
    if (chunks.done) this.end(chunks.stoppedAt === bytes.length);
  }

  private give(bytes: Buffer, from: number, to: number): void {
    if (to > from) this.receiver.onBody(to - from === bytes.length ? bytes : bytes.subarray(from, to));
  }

  private end(nothingFollows: boolean): void {
    if (this.state === 'idle') return;
    this.state = 'idle';
    this.receiver.onEnd(this.reusable && nothingFollows);
  }
}
