// A reply's head, and what it says of the body and the connection. Whatever two parsers could read differently throws.
import { headerName } from '../header-names.js';

export class BadReply extends Error {}

const STATUS_LINE = /^HTTP\/1\.[01] [1-9]\d\d(?: [\t -~\x80-\xff]*)?\r\n/;
const FIELD_LINES = /(?:[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*\r\n)*$/y;
const LENGTH = /^\d{1,15}$/;
const CLOSE = /(?:^|,)[\t ]*close[\t ]*(?:,|$)/i;
const KEEP_ALIVE = /(?:^|,)[\t ]*keep-alive[\t ]*(?:,|$)/i;
const TIMEOUT = /\btimeout=(\d+)/i;

const isBlank = (code: number) => code === 32 || code === 9;

/** Whether `text`, from `at` on, is header lines that each end in CRLF. */
export function areFields(text: string, at: number): boolean {
  FIELD_LINES.lastIndex = at;
  return FIELD_LINES.test(text);
}

export class ReplyHead {
  readonly status: number;
  /** Names are in lower case. */
  readonly headers: string[] = [];
  /** The declared length, or -1. */
  length = -1;
  chunked = false;
  /** The backend means to keep the connection open, and the head gives no cause to doubt it. */
  persistent = true;
  /** For how long, if it says. */
  idleSeconds: number | undefined;

  /** `text` has a character for each byte, and ends with the last header's CRLF. */
  constructor(text: string) {
    if (!STATUS_LINE.test(text)) throw new BadReply('the status line is not that of HTTP/1.1');
    let at = text.indexOf('\n') + 1;
    if (!areFields(text, at)) throw new BadReply('a header line is malformed');
    this.status = text.charCodeAt(9) * 100 + text.charCodeAt(10) * 10 + text.charCodeAt(11) - 48 * 111;
    const modern = text.charCodeAt(7) === 49;
    if (this.status < 200 && !modern) throw new BadReply('an interim reply in HTTP/1.0');
    let connection = '';
    while (at < text.length) {
      const colon = text.indexOf(':', at);
      const lineEnd = text.indexOf('\r', colon);
      let from = colon + 1;
      let to = lineEnd;
      while (isBlank(text.charCodeAt(from))) from++;
      while (to > from && isBlank(text.charCodeAt(to - 1))) to--;
      const name = headerName(text.slice(at, colon));
      const value = text.slice(from, to);
      this.headers.push(name, value);
      if (name === 'connection') connection = connection ? `${connection},${value}` : value;
      else this.noteFraming(name, value, to < lineEnd && text.slice(to, lineEnd).includes('\t'));
      at = lineEnd + 2;
    }
    const closes = connection !== '' && connection !== 'keep-alive' && CLOSE.test(connection);
    // HTTP/1.0 has no chunks, so a backend that sends both is not to be relied on.
    this.persistent &&= !closes && (modern || (KEEP_ALIVE.test(connection) && !this.chunked));
  }

  /** HTTP allows a tab after a value, but Node's parser then reads the framing otherwise. */
  private noteFraming(name: string, value: string, tabbed: boolean): void {
    if (name === 'content-length') {
      if (this.length >= 0 || this.chunked) throw new BadReply('the length is declared twice');
      if (tabbed || !LENGTH.test(value)) throw new BadReply('Content-Length is not a number');
      this.length = Number(value);
    } else if (name === 'transfer-encoding') {
      if (this.length >= 0) throw new BadReply('the length is declared twice');
      if (tabbed || value.toLowerCase() !== 'chunked') throw new BadReply('a Transfer-Encoding other than chunked');
      // A backend that is itself a proxy may repeat the header. Its body is read as chunked once, which is a guess.
      if (this.chunked) this.persistent = false;
      this.chunked = true;
    } else if (name === 'keep-alive') {
      const seconds = TIMEOUT.exec(value)?.[1];
      if (seconds) this.idleSeconds = Number(seconds);
    }
  }
}
