import { areFields, BadReply } from './reply-head.js';

const LF = 10;
const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const QUOTED = '"(?:[\\t !#-[\\]-~\\x80-\\xff]|\\\\[\\t -~\\x80-\\xff])*"';
const SIZE_LINE = new RegExp(`^0*[\\da-fA-F]{1,12}(?:;${TOKEN}(?:=(?:${TOKEN}|${QUOTED}))?)*\\r\\n$`);
/** A trailer must not say anything of the framing. */
const FRAMING = /^(?:content-length|transfer-encoding):/i;

/** Takes the framing off a chunked body. Extensions and trailers are checked and dropped. */
export class Chunks {
  done = false;
  /** After `decode`: where the data that it gathered ends, and where it stopped reading. */
  dataEnd = 0;
  stoppedAt = 0;
  private next: 'size' | 'break' | 'trailer' = 'size';
  /** Bytes of the current chunk still to come. */
  private owed = 0;
  private line = '';
  private trailerBytes = 0;

  /** `limit` bounds a chunk's size line, and all the trailers. */
  constructor(private readonly limit: number) {}

  /** Reads `bytes` from `start`, and moves their data up to there, so that one read gives one piece. */
  decode(bytes: Buffer, start: number): void {
    let at = start;
    this.dataEnd = start;
    while (at < bytes.length && !this.done) {
      if (this.owed > 0) {
        const count = Math.min(this.owed, bytes.length - at);
        if (at > this.dataEnd) bytes.copyWithin(this.dataEnd, at, at + count);
        this.dataEnd += count;
        this.owed -= count;
        at += count;
      } else at = this.readLine(bytes, at);
    }
    this.stoppedAt = at;
  }

  private readLine(bytes: Buffer, start: number): number {
    let at = start;
    let code = 0;
    while (at < bytes.length && code !== LF) {
      code = bytes[at++] as number;
      this.line += String.fromCharCode(code);
      if (this.line.length + this.trailerBytes > this.limit) throw new BadReply('a chunk line or trailer is too long');
    }
    if (this.next === 'break' && !'\r\n'.startsWith(this.line)) throw new BadReply('a chunk is longer than its size');
    if (code === LF) this.endLine();
    return at;
  }

  private endLine(): void {
    const { line } = this;
    this.line = '';
    if (this.next === 'break') this.next = 'size';
    else if (this.next === 'size') {
      if (!SIZE_LINE.test(line)) throw new BadReply("a chunk's size is malformed");
      this.owed = Number.parseInt(line, 16);
      this.next = this.owed > 0 ? 'break' : 'trailer';
    } else if (line === '\r\n') this.done = true;
    else if (areFields(line, 0) && !FRAMING.test(line)) this.trailerBytes += line.length;
    else throw new BadReply('a trailer is malformed');
  }
}
