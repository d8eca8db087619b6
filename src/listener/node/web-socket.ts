import { type IncomingMessage, ServerResponse } from 'node:http';
import { WebSocketServer } from 'ws';
import type { MessageSocket } from '../../http/exchange.js';
import type { HeaderList } from '../../http/headers.js';
import { WsSocket } from '../../upstream/message-socket.js';
import { headerLines, type RequestHead } from '../head.js';
import { GOING_AWAY, relay } from '../relay.js';
import type { Traffic } from '../traffic.js';
import { NodeExchange } from './exchange.js';

/** node:http has let go of the socket, but the gateway may still give an ordinary reply on it. */
function responseOn(req: IncomingMessage): ServerResponse {
  const { socket } = req;
  const res = new ServerResponse(req);
  res.shouldKeepAlive = false;
  res.assignSocket(socket);
  res.on('finish', () => socket.destroySoon());
  socket.on('drain', () => res.emit('drain')).on('error', () => socket.destroy());
  return res;
}

export class NodeHandshake extends NodeExchange {
  private readonly hangUp = () => this.socket.destroy();

  constructor(
    req: IncomingMessage,
    head: RequestHead,
    traffic: Traffic,
    peerAddress: string,
    private readonly messageBytes: number,
  ) {
    super(req, responseOn(req), head, traffic, peerAddress);
    this.socket.on('end', this.hangUp);
  }

  upgrade(headers: HeaderList, backend: MessageSocket): void {
    let joined = false;
    if (!this.replied) {
      this.replied = true;
      this.land();
      this.res.detachSocket(this.socket.off('end', this.hangUp));
      // The backend has chosen the subprotocol, and the offer's syntax was for it to judge.
      delete this.req.headers['sec-websocket-protocol'];
      const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: this.messageBytes });
      const chosen = backend.protocol ? ['sec-websocket-protocol', backend.protocol] : [];
      // `ws` writes the head as UTF-8.
      const extra = Buffer.from(headerLines([...headers, ...chosen]), 'latin1').toString();
      server.on('headers', (lines) => lines.push(...extra.split('\r\n').slice(1)));
      server.handleUpgrade(this.req, this.socket, Buffer.alloc(0), (ws) => {
        joined = true;
        relay(new WsSocket(ws, backend.protocol), backend, this.traffic);
      });
    }
    if (!joined) backend.close(GOING_AWAY, 'the caller has left');
  }
}
