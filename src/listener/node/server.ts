import { constants } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf, Problem } from '../../http/problem.js';
import { headerLines, invalid, refusal } from '../head.js';
import { Linger } from '../linger.js';
import type { Listener, ListenOptions } from '../listener.js';
import { KEEP_ALIVE_MS, STALL_MS } from '../time-outs.js';
import { Traffic } from '../traffic.js';
import { NodeExchange } from './exchange.js';
import { Request, readHead } from './request.js';
import { NodeHandshake } from './web-socket.js';

function createServer({ tls, headerBytes }: ListenOptions): http.Server {
  const settings = {
    IncomingMessage: Request,
    maxHeaderSize: headerBytes,
    keepAliveTimeout: KEEP_ALIVE_MS,
    headersTimeout: STALL_MS,
    // An upload may take as long as it keeps moving.
    requestTimeout: 0,
    requireHostHeader: false,
  };
  if (!tls) return http.createServer(settings);
  const server = https.createServer({
    ...settings,
    ...tls,
    requestCert: true,
    rejectUnauthorized: false,
    // A resumed session has the caller's certificate but not its chain.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
  });
  return server as http.Server;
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

export async function openNodeListener(options: ListenOptions, origin: string): Promise<Listener> {
  const traffic = new Traffic();
  const sockets = new Set<net.Socket>();
  const latest = new WeakMap<Duplex, http.ServerResponse>();
  // What follows a refused request may already have been parsed.
  const refused = new WeakSet<Duplex>();
  const server = createServer(options).setTimeout(STALL_MS);
  // Past this count node:http would drop headers silently; their size is limited already.
  server.maxHeadersCount = 0;

  function accept(req: http.IncomingMessage, res: http.ServerResponse): void {
    if (refused.has(req.socket)) return;
    const head = readHead(req);
    latest.set(req.socket, res);
    if (head instanceof Problem) {
      refused.add(req.socket);
      const { headers, body } = refusal(head);
      res.writeHead(head.status, [...headers, 'content-length', String(body.length), 'connection', 'close']).end(body);
    } else options.onRequest(new NodeExchange(req, res, head, traffic));
  }

  server.on('request', accept).on('checkExpectation', accept);
  server.on('upgrade', (req, socket, early) => {
    const head = readHead(req);
    if (early.length > 0) socket.unshift(early);
    if (head instanceof Problem || refused.has(socket)) socket.destroy();
    else options.onRequest(new NodeHandshake(req, head, traffic, options.messageBytes));
  });
  server.on('clientError', (error, socket) => {
    const res = latest.get(socket);
    // A fault in a body may be answered if its own reply has not begun; one in a later head must wait its turn.
    const replying = res !== undefined && (res.req.complete ? !res.writableFinished : res.headersSent);
    refuseUnparsed(error, socket, replying, options.headerBytes);
  });
  server.on('connection', (socket) => {
    traffic.connections = sockets.add(socket).size;
    socket.on('close', () => {
      sockets.delete(socket);
      traffic.connections = sockets.size;
    });
  });

  await once(server.listen(options.port, options.host), 'listening').catch((error: unknown) => {
    throw new Error(`cannot listen on ${options.host}:${options.port}: ${messageOf(error)}`);
  });
  return {
    kind: 'node',
    origin,
    port: (server.address() as net.AddressInfo).port,
    retire() {
      traffic.retiring = true;
    },
    async close(graceMs) {
      // node:http's own `close` would drop idle connections at once, racing with their next request.
      net.Server.prototype.close.call(server);
      await traffic.drain(graceMs);
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
