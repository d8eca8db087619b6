import type { Socket } from 'node:net';
import { AddressList } from '../../auth/addresses.js';
import { messageOf } from '../../http/problem.js';
import { logSparingly } from '../../telemetry/log.js';
import { type ProxyHeader, readProxyHeader } from '../proxy-header.js';
import { STALL_MS } from '../time-outs.js';
import { peerAddress } from './request.js';

/** The same for a connection and for the TLS socket that is made over it. */
const keyOf = (socket: Socket) => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

/** Takes the PROXY header off the connections of trusted peers, and remembers whose they are. */
export class ProxiedCallers {
  private readonly trusted: AddressList;
  private readonly callers = new Map<string, { address: string }>();

  constructor(trustedProxies: readonly string[]) {
    this.trusted = new AddressList(trustedProxies);
  }

  addressOf(socket: Socket): string | undefined {
    return this.callers.get(keyOf(socket))?.address;
  }

  /** Calls `serve` once only HTTP or TLS is left to read. A peer that sends no header, such as a probe, is its own caller. */
  admit(socket: Socket, serve: () => void): void {
    const peer = peerAddress(socket);
    if (!this.trusted.has(peer)) {
      serve();
      return;
    }
    const key = keyOf(socket);
    const hangUp = () => socket.destroy();
    const timer = setTimeout(hangUp, STALL_MS);
    let bytes: Buffer = Buffer.alloc(0);
    const onData = (piece: Buffer) => {
      bytes = Buffer.concat([bytes, piece]);
      let header: ProxyHeader | undefined;
      try {
        header = readProxyHeader(bytes);
      } catch (error) {
        logSparingly('warn', 'proxy-protocol', { peer, reason: messageOf(error) }, 'a PROXY header is not valid');
        hangUp();
      }
      if (!header) return;
      clearTimeout(timer);
      socket.pause().off('data', onData).off('end', hangUp);
      if (bytes.length > header.length) socket.unshift(bytes.subarray(header.length));
      this.remember(socket, key, header.address);
      serve();
    };
    socket.on('data', onData).on('end', hangUp).on('error', hangUp);
    socket.on('close', () => clearTimeout(timer));
  }

  private remember(socket: Socket, key: string, address: string | undefined): void {
    // The balancer may use the same port again before we have seen its last connection close.
    this.callers.delete(key);
    if (address === undefined) return;
    const entry = { address };
    this.callers.set(key, entry);
    socket.on('close', () => this.callers.get(key) === entry && this.callers.delete(key));
  }
}
