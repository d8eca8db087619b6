// A prototype, to measure what a leaner client than undici's would gain. It is not fit to serve: it has no TLS,
// request bodies, chunked replies, back-pressure or time-outs, and it trusts the backend's syntax.
import net from 'node:net';
import { Dispatcher } from 'undici';

const UNSAFE = /[^\t -~\x80-\xff]/;
const END_OF_HEAD = Buffer.from('\r\n\r\n');
// Every socket reads into this one buffer, which bypasses Node's streams.
const readBuffer = Buffer.allocUnsafe(256 << 10);
const ignore = () => {};

/** One connection, carrying one call at a time. */
export class LeanClient extends Dispatcher {
  #url;
  #socket;
  #handler;
  #partialHead;
  /** Bytes of the body still to come; -1 until the head is whole. */
  #remaining = -1;

  constructor(origin) {
    super();
    this.#url = new URL(origin);
  }

  dispatch({ method, path, headers }, handler) {
    let head = `${method} ${path} HTTP/1.1\r\nhost: ${this.#url.host}\r\n`;
    for (let i = 0; i < headers.length; i += 2) {
      if (UNSAFE.test(headers[i + 1])) throw new Error(`invalid ${headers[i]} header`);
      head += `${headers[i]}: ${headers[i + 1]}\r\n`;
    }
    this.#handler = handler;
    this.#socket ??= this.#connect();
    handler.onConnect(ignore);
    this.#socket.write(`${head}\r\n`, 'latin1');
    return false;
  }

  #connect() {
    const onread = { buffer: readBuffer, callback: (length) => this.#receive(readBuffer.subarray(0, length)) };
    const socket = net.connect({ host: this.#url.hostname, port: Number(this.#url.port), noDelay: true, onread });
    return socket.on('error', ignore).on('close', () => {
      this.#socket = undefined;
      this.#handler?.onError(new Error('the connection closed'));
    });
  }

  #receive(bytes) {
    const body = this.#remaining < 0 ? this.#readHead(bytes) : bytes;
    if (!body) return;
    const handler = this.#handler;
    this.#remaining -= body.length;
    // A handler may keep its chunks, so they are copied out of the shared buffer.
    if (body.length > 0) handler.onData(Buffer.from(body));
    if (this.#remaining > 0) return;
    this.#remaining = -1;
    this.#handler = undefined;
    handler.onComplete([]);
  }

  /** Gives the bytes after the head, once it is whole. */
  #readHead(piece) {
    const bytes = this.#partialHead ? Buffer.concat([this.#partialHead, piece]) : piece;
    const end = bytes.indexOf(END_OF_HEAD);
    this.#partialHead = end < 0 ? Buffer.from(bytes) : undefined;
    if (end < 0) return undefined;
    const lines = bytes.toString('latin1', 0, end).split('\r\n');
    const headers = [];
    for (let i = 1; i < lines.length; i++) {
      const colon = lines[i].indexOf(':');
      const name = lines[i].slice(0, colon).toLowerCase();
      const value = lines[i].slice(colon + 1).trim();
      if (name === 'content-length') this.#remaining = Number(value);
      headers.push(name, value);
    }
    if (this.#remaining < 0) throw new Error('the prototype reads only replies with a Content-Length');
    this.#handler.onHeaders(Number(lines[0].slice(9, 12)), headers, ignore, '');
    return bytes.subarray(end + END_OF_HEAD.length);
  }
}
