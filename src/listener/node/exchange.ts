import type { X509Certificate } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Exchange, hasNoBody } from '../../http/exchange.js';
import { filterHeaders, type HeaderList } from '../../http/headers.js';
import { keep } from '../../http/lent.js';
import { type RequestHead, statedLength } from '../head.js';
import { Linger } from '../linger.js';
import { Received } from '../received.js';
import type { Traffic } from '../traffic.js';
import { UPLOAD_WINDOW, Upload } from '../upload.js';
import { peerCertificates } from './request.js';

const NO_BYTES = Buffer.alloc(0);
const notDate = (name: string) => name !== 'date';

export class NodeExchange extends Received implements Exchange {
  readonly secure: boolean;

  protected readonly socket: Socket;
  private owed = -1;
  private linger: Linger | undefined;

  constructor(
    protected readonly req: IncomingMessage,
    protected readonly res: ServerResponse,
    head: RequestHead,
    traffic: Traffic,
    readonly peerAddress: string,
  ) {
    super(head, traffic);
    this.socket = req.socket;
    this.secure = 'encrypted' in this.socket;
    res.on('close', this.onClose).on('timeout', () => this.onIdle());
    // A pipelined request's response has no socket yet, and would not be told that it closed.
    if (!res.socket) req.on('close', () => this.socket.destroyed && this.onClose());
    if (head.bodyLength !== 0) this.upload = this.receive();
  }

  get certificates(): readonly X509Certificate[] | undefined {
    return peerCertificates(this.socket);
  }

  send(status: number, headers: HeaderList, body?: Uint8Array | string, length?: number): void {
    if (this.replied) return;
    if (hasNoBody(this.method, status)) {
      this.writeHead(status, headers, statedLength(status, body, length));
      this.finish(NO_BYTES);
    } else {
      // As bytes: node:http would join a string to the head and write both as UTF-8.
      const bytes = typeof body === 'string' ? Buffer.from(body) : keep(body ?? NO_BYTES);
      this.writeHead(status, headers, bytes.length);
      this.finish(bytes);
    }
  }

  start(status: number, headers: HeaderList, length: number): void {
    if (hasNoBody(this.method, status)) this.send(status, headers, undefined, length);
    if (this.replied) return;
    this.owed = length;
    this.writeHead(status, headers, length);
    this.res.on('drain', () => this.replied || this.watcher?.onDrain());
    // An event stream's head must not wait for its first event.
    if (length < 0) this.res.write(NO_BYTES);
  }

  write(chunk: Uint8Array): boolean {
    if (this.replied) return true;
    if (this.owed > 0) this.owed -= chunk.length;
    return this.res.write(keep(chunk));
  }

  end(): void {
    if (this.replied) return;
    if (this.owed > 0) this.destroy();
    else this.finish(NO_BYTES);
  }

  destroy(): void {
    this.replied = true;
    // node:http holds writes until the next tick; the caller should see as much of the reply as there is.
    setImmediate(() => {
      // A reply to HTTP/1.0 may have no end but the connection's, and then only a reset shows that it is cut.
      const unframed = this.res.headersSent && this.owed < 0 && !this.res.chunkedEncoding;
      if (unframed && !this.secure && !this.socket.destroyed) this.socket.resetAndDestroy();
      else this.res.destroy();
    });
  }

  private receive(): Upload {
    const { req } = this;
    const upload: Upload = new Upload(this.bodyLength, () => upload.full || req.resume());
    req.on('data', (chunk: Buffer) => {
      this.linger?.sawData();
      upload.push(chunk);
      if (upload.full) req.pause();
    });
    req.on('end', () => upload.finish());
    return upload;
  }

  private writeHead(status: number, headers: HeaderList, length: number): void {
    const lines = filterHeaders(headers, notDate);
    // Last, because node:http re-encodes a Content-Disposition that follows it.
    if (length >= 0) lines.push('content-length', String(length));
    const unread = this.upload && !this.req.complete && (this.bodyLength < 0 || this.bodyLength > UPLOAD_WINDOW);
    if (unread || this.traffic.retiring) this.res.shouldKeepAlive = false;
    this.res.writeHead(status, lines);
  }

  private finish(bytes: Uint8Array): void {
    this.replied = true;
    if (this.upload && !this.req.complete) {
      this.upload.discard('the reply has been sent');
      // node:http ends a connection's last reply with `destroySoon`, which would reset it under the upload.
      if (!this.res.shouldKeepAlive) this.socket.destroySoon = () => this.closeAfterUpload();
    }
    this.res.end(bytes);
  }

  private closeAfterUpload(): void {
    const { socket, req } = this;
    const close = () => socket.end(() => socket.destroy());
    if (req.complete) close();
    else req.on('end', close);
    this.linger = new Linger(() => socket.destroy());
  }

  /** Nothing has moved for a while. That is the caller's fault only if we are waiting for it. */
  private onIdle(): void {
    const owesBody = this.upload && !this.req.complete && !this.upload.full;
    if (owesBody || this.socket.writableLength > 0) this.socket.destroy();
  }

  private readonly onClose = (): void => {
    const expected = !this.replied;
    this.replied = true;
    this.land();
    this.upload?.discard('the call ended before its body had arrived');
    if (expected) this.watcher?.onAbort();
  };
}
