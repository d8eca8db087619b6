// One port in front of both servers. It looks at a connection's first bytes without reading them, and gives the socket
// itself to uWebSockets.js, or to node:http if uWebSockets.js would refuse or damage that request.
import net from 'node:net';
import { RECEIVE_BYTES } from '../../../native/receive-buffer.js';
import type { Sockets } from '../../../native/sockets.js';
import { addressText } from '../address.js';
import type { Entrance } from '../listener.js';
import type { Traffic } from '../traffic.js';
import { Acceptor } from './acceptor.js';
import { suitsUws } from './first-request.js';

/** A read into no room fails once there is something to read, and takes nothing. */
const NO_ROOM = { buffer: Buffer.alloc(0), callback: () => false };

export interface DoorOptions {
  address: string;
  port: number;
  headerBytes: number;
  /** How long a connection may stay silent. */
  keepAliveMs: number;
  traffic: Traffic;
  toUws(descriptor: number, peerAddress: string): void;
  toNode(socket: net.Socket): void;
}

export class Door implements Entrance {
  readonly port: number;
  private readonly acceptor: Acceptor;
  private readonly peeked: Buffer;
  /** A second descriptor of each connection that has sent nothing yet. */
  private readonly watching = new Set<net.Socket>();
  private closed = false;

  constructor(
    private readonly sockets: Sockets,
    private readonly options: DoorOptions,
  ) {
    this.peeked = Buffer.allocUnsafeSlow(options.headerBytes);
    this.acceptor = new Acceptor(sockets, options.address, options.port, (descriptor) => this.admit(descriptor, true));
    this.port = this.acceptor.port;
  }

  retire(): void {
    this.acceptor.stopDeferring();
  }

  stopAccepting(): void {
    this.acceptor.close();
  }

  close(): void {
    this.closed = true;
    for (const watcher of this.watching) watcher.destroy();
  }

  private admit(descriptor: number, mayWait: boolean): void {
    const { sockets, peeked, options } = this;
    const count = sockets.peek(descriptor, peeked);
    if (count === 0) sockets.close(descriptor);
    else if (count < 0 && mayWait) this.awaitBytes(descriptor);
    else if (count > 0 && suitsUws(peeked, count)) {
      sockets.set(descriptor, 'receiveBuffer', RECEIVE_BYTES);
      options.toUws(descriptor, addressText(sockets.peer(descriptor)));
    } else options.toNode(new net.Socket({ fd: descriptor, readable: true, writable: true, allowHalfOpen: true }));
  }

  /** Browsers and load balancers open connections ahead of need. */
  private awaitBytes(descriptor: number): void {
    const { sockets, watching } = this;
    const { traffic, keepAliveMs } = this.options;
    const fd = sockets.duplicate(descriptor);
    if (fd < 0) {
      this.admit(descriptor, false);
      return;
    }
    const watcher = new net.Socket({
      fd,
      readable: true,
      writable: false,
      onread: NO_ROOM,
    } as net.SocketConstructorOpts);
    watching.add(watcher);
    traffic.connections++;
    watcher.setTimeout(keepAliveMs, () => watcher.destroy()).on('error', () => {});
    watcher.on('close', (woken) => {
      watching.delete(watcher);
      traffic.connections--;
      if (woken && !this.closed) this.admit(descriptor, false);
      else sockets.close(descriptor);
    });
  }
}
