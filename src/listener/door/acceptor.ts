// Accepts connections as bare descriptors. A net.Server cannot share its port on Node 20, and would make a stream of
// each connection, which costs more than all else that the door does. So this uses the handle beneath a socket.
import net from 'node:net';
import { getSystemErrorName } from 'node:util';
import ipaddr from 'ipaddr.js';
import type { Sockets } from '../../../native/sockets.js';
import { logSparingly } from '../../telemetry/log.js';

const BACKLOG = 4096;
/** Taken in one turn of the event loop, which by itself takes one. */
const BATCH = 64;

interface TcpHandle {
  readonly fd: number;
  onconnection: (status: number, connection: TcpHandle | undefined) => void;
  listen(backlog: number): number;
  getsockname(into: { port?: number }): number;
  close(): void;
}

export class Acceptor {
  readonly port: number;
  private readonly descriptor: number;
  private readonly owner: net.Socket;

  /** Throws if it cannot listen. `onConnection` has to close the descriptor or pass it on. */
  constructor(
    private readonly sockets: Sockets,
    address: string,
    port: number,
    private readonly onConnection: (descriptor: number) => void,
  ) {
    this.descriptor = sockets.bind(ipaddr.parse(address).toByteArray(), port);
    sockets.set(this.descriptor, 'noDelay', 1);
    // The kernel holds a connection back for up to a second until its first bytes have come.
    sockets.set(this.descriptor, 'deferAccept', 1);
    this.owner = new net.Socket({ fd: this.descriptor, readable: false, writable: false });
    try {
      this.port = this.listen((this.owner as unknown as { _handle: TcpHandle })._handle);
    } catch (error) {
      this.owner.destroy();
      throw error;
    }
  }

  /** The kernel would forget the connections that it is holding back when the port closes. */
  stopDeferring(): void {
    if (!this.owner.destroyed) this.sockets.set(this.descriptor, 'deferAccept', 0);
  }

  /** Takes the connections that are waiting first, as closing would reset them. */
  close(): void {
    this.acceptWaiting(BACKLOG);
    this.owner.destroy();
  }

  private listen(handle: TcpHandle): number {
    handle.onconnection = (status, connection) => this.onAccepted(status, connection);
    const own = { port: 0 };
    const status = handle.listen(BACKLOG) || handle.getsockname(own);
    if (status !== 0) throw new Error(getSystemErrorName(status));
    return own.port;
  }

  private onAccepted(status: number, connection: TcpHandle | undefined): void {
    const descriptor = connection ? this.sockets.duplicate(connection.fd) : -1;
    connection?.close();
    if (descriptor < 0) {
      const reason = status ? getSystemErrorName(status) : 'too many open files';
      logSparingly('error', 'accept', { reason }, 'a connection could not be accepted');
      return;
    }
    this.onConnection(descriptor);
    this.acceptWaiting(BATCH);
  }

  private acceptWaiting(most: number): void {
    for (let taken = 0; taken < most; taken++) {
      const descriptor = this.sockets.accept(this.descriptor);
      if (descriptor < 0) return;
      this.onConnection(descriptor);
    }
  }
}
