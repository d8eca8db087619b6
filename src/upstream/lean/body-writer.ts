import type { Socket } from 'node:net';
import { finished, type Readable } from 'node:stream';

export interface UploadWatcher {
  onUploadProgress(piece: Buffer): void;
  onUploadEnd(): void;
  onUploadError(error: Error): void;
}

/** Writes a streamed request with back-pressure. A body that breaks, or is not of its length, never looks whole. */
export class BodyWriter {
  private sent = 0;
  private readonly stopWatching: () => void;

  /** `length` is -1 for a chunked body. The head waits for the first piece, so that they share a packet. */
  constructor(
    private readonly socket: Socket,
    private head: string,
    private readonly body: Readable,
    private readonly length: number,
    private readonly watcher: UploadWatcher,
  ) {
    this.stopWatching = finished(body, { writable: false }, (error) => this.onFinished(error));
    socket.on('drain', this.onDrain);
    body.on('data', this.onData).resume();
  }

  /** The rest is not wanted. */
  cancel(): void {
    this.detach();
    this.body.on('error', () => {}).destroy();
  }

  private detach(): void {
    this.stopWatching();
    this.socket.off('drain', this.onDrain);
    this.body.off('data', this.onData);
  }

  private readonly onDrain = (): void => {
    this.body.resume();
  };

  private readonly onData = (piece: Buffer): void => {
    const { socket, length } = this;
    if (piece.length === 0) return;
    this.sent += piece.length;
    if (length >= 0 && this.sent > length) {
      this.watcher.onUploadError(new Error('the request body is longer than declared'));
      return;
    }
    const before = length < 0 ? `${this.head}${piece.length.toString(16)}\r\n` : this.head;
    this.head = '';
    socket.cork();
    if (before) socket.write(before, 'latin1');
    socket.write(piece);
    if (length < 0) socket.write('\r\n', 'latin1');
    socket.uncork();
    if (socket.writableNeedDrain) this.body.pause();
    this.watcher.onUploadProgress(piece);
  };

  private onFinished(error: Error | null | undefined): void {
    if (error || this.sent < this.length) {
      this.watcher.onUploadError(error ?? new Error('the request body is shorter than declared'));
      return;
    }
    this.detach();
    const rest = this.length < 0 ? `${this.head}0\r\n\r\n` : this.head;
    if (rest) this.socket.write(rest, 'latin1');
    this.watcher.onUploadEnd();
  }
}
