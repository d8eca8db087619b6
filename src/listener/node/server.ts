import { constants } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createSecureContext } from 'node:tls';
import { Problem } from '../../http/problem.js';
import { headerLines, invalid, refusal } from '../head.js';
import { Linger } from '../linger.js';
import type { Certificate, ListenOptions } from '../listener.js';
import { STALL_MS } from '../time-outs.js';
import type { Traffic } from '../traffic.js';
import { NodeExchange } from './exchange.js';
import { ProxiedCallers } from './proxied.js';
import { peerAddress, Request, readHead } from './request.js';
import { NodeHandshake } from './web-socket.js';

// A resumed session has the caller's certificate but not its chain.
const secureOptions = constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION;

function createServer({ tls, headerBytes, keepAliveMs }: ListenOptions): http.Server {
  const settings = {
    IncomingMessage: Request,
    maxHeaderSize: headerBytes,
    keepAliveTimeout: keepAliveMs,
    headersTimeout: STALL_MS,
    // An upload may take as long as it keeps moving.
    requestTimeout: 0,
    requireHostHeader: false,
  };
  if (!tls) return http.createServer(settings);
  return https.createServer({ ...settings, ...tls, requestCert: true, rejectUnauthorized: false, secureOptions });
}

/** Answers a request that could not be parsed, unless a reply is already on its way. */
function refuseUnparsed(error: NodeJS.ErrnoException, socket: Duplex, replying: boolean, headerBytes: number): void {
  // The parser reports its error again for each piece that arrives while we linger.
  if (socket.writableEnded && error.code?.startsWith('HPE_')) return;
  if (!socket.writable || replying || !error.code?.startsWith('HPE_')) {
    socket.destroy();
    return;
  }
  const problem =
    error.code === 'HPE_HEADER_OVERFLOW'
      ? new Problem('headers_too_large', `The request's head is larger than ${headerBytes} bytes.`)
      : invalid(`The request is not valid HTTP/1.1 (${error.message}).`);
  const { headers, body } = refusal(problem);
  const lines = headerLines([...headers, 'content-length', String(Buffer.byteLength(body)), 'connection', 'close']);
  socket.end(`HTTP/1.1 ${problem.status} ${http.STATUS_CODES[problem.status]}${lines}\r\n\r\n${body}`);
  const linger = new Linger(() => socket.destroy());
  socket.on('close', () => linger.cancel());
}

/** node:http or node:https, serving connections that something else has accepted. */
export class NodeServer {
  private readonly server: http.Server;
  private readonly proxied: ProxiedCallers | undefined;
  private readonly sockets = new Set<Socket>();
  private readonly latest = new WeakMap<Duplex, http.ServerResponse>();
  /** What follows a refused request may already have been parsed. */
  private readonly refused = new WeakSet<Duplex>();
  private readonly callers = new WeakMap<Socket, string>();

  constructor(
    private readonly options: ListenOptions,
    private readonly traffic: Traffic,
  ) {
    this.proxied = options.proxyProtocolFrom && new ProxiedCallers(options.proxyProtocolFrom);
    const server = createServer(options).setTimeout(STALL_MS);
    this.server = server;
    // Past this count node:http would drop headers silently; their size is limited already.
    server.maxHeadersCount = 0;
    server.on('request', this.onRequest).on('checkExpectation', this.onRequest);
    server.on('upgrade', this.onUpgrade).on('clientError', this.onClientError);
    // Starts the timer that enforces `headersTimeout`.
    server.emit('listening');
  }

  take(socket: Socket): void {
    const { sockets, traffic, server } = this;
    sockets.add(socket);
    traffic.connections++;
    socket.on('close', () => {
      sockets.delete(socket);
      traffic.connections--;
    });
    if (!this.proxied) server.emit('connection', socket);
    else {
      this.proxied.admit(socket, () => {
        server.emit('connection', socket);
        // TLS reads what is left in the socket's stream by itself.
        if (!this.options.tls) socket.resume();
      });
    }
  }

  /** For connections from now on. Throws, and changes nothing, if the pair cannot be used. */
  renew(pair: Certificate): void {
    createSecureContext(pair);
    (this.server as https.Server).setSecureContext({ ...pair, secureOptions });
  }

  close(): void {
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private callerOf(socket: Socket): string {
    let address = this.callers.get(socket);
    if (address === undefined) {
      address = this.proxied?.addressOf(socket) ?? peerAddress(socket);
      this.callers.set(socket, address);
    }
    return address;
  }

  private readonly onRequest = (req: http.IncomingMessage, res: http.ServerResponse): void => {
    const { socket } = req;
    if (this.refused.has(socket)) return;
    const head = readHead(req);
    this.latest.set(socket, res);
    if (head instanceof Problem) {
      this.refused.add(socket);
      const { headers, body } = refusal(head);
      res.writeHead(head.status, [...headers, 'content-length', String(body.length), 'connection', 'close']).end(body);
    } else this.options.onRequest(new NodeExchange(req, res, head, this.traffic, this.callerOf(socket)));
  };

  private readonly onUpgrade = (req: http.IncomingMessage, socket: Duplex, early: Buffer): void => {
    const { options, traffic } = this;
    const head = readHead(req);
    if (early.length > 0) socket.unshift(early);
    if (head instanceof Problem || this.refused.has(socket)) socket.destroy();
    else options.onRequest(new NodeHandshake(req, head, traffic, this.callerOf(req.socket), options.messageBytes));
  };

  private readonly onClientError = (error: Error, socket: Duplex): void => {
    const res = this.latest.get(socket);
    // A fault in a body may be answered if its own reply has not begun; one in a later head must wait its turn.
    const replying = res !== undefined && (res.req.complete ? !res.writableFinished : res.headersSent);
    refuseUnparsed(error, socket, replying, this.options.headerBytes);
  };
}
