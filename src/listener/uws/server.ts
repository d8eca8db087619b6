import { lookup } from 'node:dns/promises';
import type { HttpRequest, HttpResponse, us_listen_socket, us_socket_context_t } from '@btc-vision/uwebsockets.js';
import type { LoadedUws } from '../../../native/load.js';
import { Problem } from '../../http/problem.js';
import { isHandshake, refusal } from '../head.js';
import type { Listener, ListenOptions } from '../listener.js';
import { Traffic } from '../traffic.js';
import { UwsExchange } from './exchange.js';
import { replyHead } from './reply-head.js';
import { readHead } from './request.js';
import { UwsHandshake, webSocketBehavior } from './web-socket.js';

/**
 * The library closes a connection only once its reply has left the cork buffer. Until then it goes on parsing, and
 * would take what follows a refused request for the next one. White space that overflows the buffer prevents that.
 */
const OVERFLOW = ' '.repeat(16 << 10);

function refuse(res: HttpResponse, problem: Problem): void {
  const { headers, body } = refusal(problem);
  res.writeStatus(replyHead(problem.status, headers, false)).end(body + OVERFLOW, true);
}

export async function openUwsListener(options: ListenOptions, { uws, origin }: LoadedUws): Promise<Listener> {
  // Given a name, uWebSockets.js prefers its IPv6 address; node:http takes the first.
  const { address } = await lookup(options.host);
  const traffic = new Traffic();
  let port = options.port;

  function accept(res: HttpResponse, req: HttpRequest, context?: us_socket_context_t): void {
    const head = readHead(req);
    if (head instanceof Problem) refuse(res, head);
    else if (context && isHandshake(head)) options.onRequest(new UwsHandshake(res, head, port, traffic, context));
    else options.onRequest(new UwsExchange(res, head, port, traffic));
  }

  function countConnection(_: HttpResponse, change: unknown): void {
    traffic.connections += Number(change);
  }

  const app = uws
    .App()
    .filter(countConnection)
    .ws('/*', { ...webSocketBehavior(options.messageBytes, traffic), upgrade: accept })
    .any('/*', accept);
  const socket = await new Promise<us_listen_socket | false>((resolve) => app.listen(address, port, resolve));
  if (!socket) throw new Error(`cannot listen on ${options.host}:${port}: the port is in use or not permitted`);
  port = uws.us_socket_local_port(socket);

  let closed: Promise<void> | undefined;
  const close = async (graceMs: number) => {
    uws.us_listen_socket_close(socket);
    await traffic.drain(graceMs);
    app.close();
  };
  return {
    kind: 'uws',
    origin,
    port,
    retire() {
      traffic.retiring = true;
    },
    // Closing the native socket twice would free it twice.
    close: (graceMs) => (closed ??= close(graceMs)),
  };
}
