import type { HttpRequest, HttpResponse, TemplatedApp, us_socket_context_t } from '@btc-vision/uwebsockets.js';
import type { Uws } from '../../../native/load.js';
import { Problem } from '../../http/problem.js';
import { addressText } from '../address.js';
import { isHandshake, refusal } from '../head.js';
import type { ListenOptions } from '../listener.js';
import { STALL_MS } from '../time-outs.js';
import type { Traffic } from '../traffic.js';
import { writeContinue } from './continue.js';
import { UwsExchange } from './exchange.js';
import type { Lane } from './lanes.js';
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
  res.writeStatus(replyHead(problem.status, headers)).end(body + OVERFLOW, true);
}

/** What the type file leaves out. Only the npm build has the time-outs. */
export interface UwsApp extends TemplatedApp {
  adoptSocket?(descriptor: number): void;
  setIdleTimeout?(seconds: number): void;
  /** It also covers the wait after a reply. */
  setResponseTimeout?(seconds: number): void;
}

/** The library counts time in ticks, and the first may come at once. */
const TICK_SECONDS = 4;

export function createApp(uws: Uws, options: ListenOptions, traffic: Traffic, lane?: Lane): UwsApp {
  function accept(res: HttpResponse, req: HttpRequest, context?: us_socket_context_t): void {
    const head = readHead(req);
    if (head instanceof Problem) {
      refuse(res, head);
      return;
    }
    const peer = lane?.address ?? addressText(new Uint8Array(res.getRemoteAddress()));
    if (head.awaitsContinue) writeContinue(res);
    const exchange =
      context && isHandshake(head)
        ? new UwsHandshake(res, head, traffic, peer, context)
        : new UwsExchange(res, head, traffic, peer);
    options.onRequest(exchange);
    exchange.arriving = false;
  }

  function countConnection(_: HttpResponse, change: unknown): void {
    traffic.connections += Number(change);
    lane?.onConnections(Number(change));
  }

  const app: UwsApp = uws
    .App()
    .filter(countConnection)
    .ws('/*', { ...webSocketBehavior(options.messageBytes), upgrade: accept })
    .any('/*', accept);
  app.setIdleTimeout?.(STALL_MS / 1000);
  app.setResponseTimeout?.(Math.ceil(options.keepAliveMs / 1000) + TICK_SECONDS);
  return app;
}
