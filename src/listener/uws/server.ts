import { lookup } from 'node:dns/promises';
import type {
  HttpRequest,
  HttpResponse,
  TemplatedApp,
  us_listen_socket,
  us_socket_context_t,
} from '@btc-vision/uwebsockets.js';
import type { LoadedUws } from '../../../native/load.js';
import { capReceiveBuffers, openSockets } from '../../../native/receive-buffer.js';
import { messageOf, Problem } from '../../http/problem.js';
import { log } from '../../telemetry/log.js';
import { isHandshake, refusal } from '../head.js';
import type { Listener, ListenOptions } from '../listener.js';
import { KEEP_ALIVE_MS, STALL_MS } from '../time-outs.js';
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

/** Only the npm build has these settings. Its "response" time-out also covers the wait after a reply. */
function setTimeOuts(app: object): void {
  const settable: { setIdleTimeout?(seconds: number): void; setResponseTimeout?(seconds: number): void } = app;
  settable.setIdleTimeout?.(STALL_MS / 1000);
  settable.setResponseTimeout?.(KEEP_ALIVE_MS / 1000);
}

function listen(app: TemplatedApp, address: string, port: number): Promise<us_listen_socket | false> {
  const before = openSockets();
  // The callback runs before `listen` returns.
  const listening = new Promise<us_listen_socket | false>((resolve) => app.listen(address, port, resolve));
  try {
    capReceiveBuffers(before);
  } catch (error) {
    log.warn(
      { reason: messageOf(error) },
      'receive buffers are not capped, so a very fast upload may be held in memory',
    );
  }
  return listening;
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
    .ws('/*', { ...webSocketBehavior(options.messageBytes), upgrade: accept })
    .any('/*', accept);
  setTimeOuts(app);
  const socket = await listen(app, address, port);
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
