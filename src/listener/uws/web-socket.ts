import type { HttpResponse, us_socket_context_t, WebSocket, WebSocketBehavior } from '@btc-vision/uwebsockets.js';
import type { MessageListener, MessageSocket } from '../../http/exchange.js';
import { type HeaderList, headerValue } from '../../http/headers.js';
import { Heartbeat, type Pingable } from '../../upstream/heartbeat.js';
import { ABNORMAL, SEND_WINDOW } from '../../upstream/message-socket.js';
import { GOING_AWAY, relay } from '../relay.js';
import type { Traffic } from '../traffic.js';
import { UwsExchange } from './exchange.js';
import { replyHead } from './reply-head.js';
import type { UwsHead } from './request.js';
import { Valve } from './valve.js';

/** The library has these only for HTTP, but they act on the socket that a WebSocket shares with it. */
type Throttle = Pick<HttpResponse, 'pause' | 'resume'>;

interface Link {
  caller?: CallerSocket;
}

/** Handed from the library's `open` callback to the `upgrade` call that caused it. */
let opened: WebSocket<Link> | undefined;

function takeOpened(): WebSocket<Link> | undefined {
  const ws = opened;
  opened = undefined;
  return ws;
}

export class UwsHandshake extends UwsExchange {
  constructor(
    res: HttpResponse,
    head: UwsHead,
    traffic: Traffic,
    peerAddress: string,
    private readonly context: us_socket_context_t,
  ) {
    super(res, head, traffic, peerAddress);
  }

  upgrade(headers: HeaderList, backend: MessageSocket): void {
    const res = this.res;
    if (!res) {
      backend.close(GOING_AWAY, 'the caller has left');
      return;
    }
    this.release();
    const key = headerValue(this.headers, 'sec-websocket-key') ?? '';
    const head = replyHead(101, headers);
    // On its way out `cork` reads a flag from memory that `upgrade` has freed, and may close the socket if that
    // memory has been reused. So nothing else is done, or allocated, until it has returned.
    res.cork(() => res.writeStatus(head).upgrade<Link>({}, key, backend.protocol, '', this.context));
    const ws = takeOpened();
    if (!ws) {
      backend.close(GOING_AWAY, 'the caller has left');
      return;
    }
    const caller = new CallerSocket(ws, backend.protocol, res);
    ws.getUserData().caller = caller;
    relay(caller, backend, this.traffic);
  }
}

const nothing = () => {};

class CallerSocket implements MessageSocket, Pingable {
  readonly heartbeat = new Heartbeat(this);
  isPaused = false;
  private listener: MessageListener | undefined;
  private readonly valve: Valve;
  private open = true;
  private blocked = false;

  constructor(
    private readonly ws: WebSocket<Link>,
    readonly protocol: string,
    throttle: Throttle,
  ) {
    this.valve = new Valve({
      pause: () => throttle.pause.call(ws),
      resume: () => throttle.resume.call(ws),
      flush: () => {
        ws.cork(nothing);
        this.onWritable();
      },
    });
    this.valve.expectWrites();
  }

  listen(listener: MessageListener): void {
    this.listener = listener;
  }

  send(data: Uint8Array, binary: boolean): boolean {
    if (!this.open) return true;
    this.ws.send(data, binary);
    this.blocked ||= this.ws.getBufferedAmount() > SEND_WINDOW;
    // Sending also drains, and a sender that was told to pause is owed the news.
    this.onWritable();
    return !this.blocked;
  }

  pause(): void {
    this.isPaused = true;
    this.valve.set(true);
  }

  resume(): void {
    this.isPaused = false;
    this.valve.set(false);
  }

  ping(): void {
    this.ws.ping();
  }

  terminate(): void {
    this.close(ABNORMAL, '');
  }

  close(code: number, reason: string): void {
    if (!this.open) return;
    this.valve.release();
    if (code === ABNORMAL) this.ws.close();
    else this.ws.end(code, reason);
  }

  onMessage(data: ArrayBuffer, binary: boolean): void {
    this.heartbeat.alive();
    // The data is valid only inside the library's callback.
    this.listener?.onMessage(Buffer.from(new Uint8Array(data)), binary);
  }

  onWritable(): void {
    if (!this.open || !this.blocked || this.ws.getBufferedAmount() > SEND_WINDOW) return;
    this.blocked = false;
    this.heartbeat.alive();
    this.listener?.onDrain();
  }

  onClose(code: number, reason: string): void {
    this.open = false;
    this.heartbeat.stop();
    this.valve.release();
    this.listener?.onClose(code, reason);
  }
}

export function webSocketBehavior(messageBytes: number): WebSocketBehavior<Link> {
  return {
    maxPayloadLength: messageBytes,
    // Past a limit the library would drop messages; the relay pauses the backend instead.
    maxBackpressure: 0,
    // Pausing upsets the library's own timer, so it is set to its longest, and to ping rather than close if it fires.
    idleTimeout: 960,
    sendPingsAutomatically: true,
    open(ws) {
      opened = ws;
    },
    message: (ws, data, binary) => ws.getUserData().caller?.onMessage(data, binary),
    pong: (ws) => ws.getUserData().caller?.heartbeat.alive(),
    drain(ws) {
      const { caller } = ws.getUserData();
      // If a large message sent from inside this callback fills the socket, the library stops waiting to send the rest.
      setImmediate(() => caller?.onWritable());
    },
    close(ws, code, reason) {
      if (ws === opened) opened = undefined;
      ws.getUserData().caller?.onClose(code, Buffer.from(reason).toString());
    },
  };
}
