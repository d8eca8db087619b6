import type { WebSocket } from 'ws';
import type { MessageListener, MessageSocket } from '../http/exchange.js';
import { Heartbeat } from './heartbeat.js';

/** What may wait to be sent before the other end is paused. */
export const SEND_WINDOW = 256 << 10;
/** The connection broke with no close frame. Like NO_STATUS, it cannot be sent as a code. */
export const ABNORMAL = 1006;
const NO_STATUS = 1005;

/** An open WebSocket of the `ws` package, as the relay sees it. */
export class WsSocket implements MessageSocket {
  private listener: MessageListener | undefined;
  private closed: [code: number, reason: string] | undefined;
  private blocked = false;
  private readonly heartbeat: Heartbeat;

  constructor(
    private readonly ws: WebSocket,
    readonly protocol: string,
  ) {
    ws.pause();
    this.heartbeat = new Heartbeat(ws);
    // Every error is followed by `close`.
    ws.on('error', () => {});
    ws.on('pong', () => this.heartbeat.alive());
    ws.on('message', (data: Buffer, binary) => {
      this.heartbeat.alive();
      this.listener?.onMessage(data, binary);
    });
    ws.on('close', (code, reason) => {
      this.heartbeat.stop();
      this.closed = [code, reason.toString()];
      this.listener?.onClose(...this.closed);
    });
  }

  listen(listener: MessageListener): void {
    this.listener = listener;
    if (this.closed) listener.onClose(...this.closed);
  }

  send(data: Uint8Array, binary: boolean): boolean {
    if (this.ws.readyState !== this.ws.OPEN) return true;
    this.ws.send(data, { binary }, this.onSent);
    this.blocked ||= this.ws.bufferedAmount > SEND_WINDOW;
    return !this.blocked;
  }

  pause(): void {
    if (this.ws.readyState === this.ws.OPEN) this.ws.pause();
  }

  resume(): void {
    this.ws.resume();
  }

  close(code: number, reason: string): void {
    // The peer's close frame has to be read.
    this.ws.resume();
    if (code === ABNORMAL) this.ws.terminate();
    else if (code === NO_STATUS) this.ws.close();
    else this.ws.close(code, reason);
  }

  private readonly onSent = (): void => {
    if (this.blocked) this.heartbeat.alive();
    if (!this.blocked || this.ws.bufferedAmount > SEND_WINDOW) return;
    this.blocked = false;
    this.listener?.onDrain();
  };
}
