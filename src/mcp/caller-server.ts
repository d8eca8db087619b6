// The callers' MCP server, at /_weir/mcp on the gateway's port. It runs in each worker.
import type { Limits } from '../config/limits.js';
import type { Gateway } from '../gateway/gateway.js';
import type { Exchange } from '../http/exchange.js';
import { headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { refuseForeignOrigin } from './origin.js';

/** A handler for `gateway.reserve`. */
export function serveCallerMcp(gateway: Gateway, limits: Limits) {
  return async (exchange: Exchange, requestId: string): Promise<number> => {
    refuseForeignOrigin((name) => headerValue(exchange.headers, name));
    const member = await gateway.identify(exchange);
    if (exchange.method !== 'POST') {
      throw new Problem('method_not_allowed', 'MCP messages are sent with POST', { headers: ['allow', 'POST'] });
    }
    const body = await exchange.readBody(limits.bodyBytes);
    // A worker that never gets such a call never loads the SDK.
    const { answerCaller } = await import('./caller-calls.js');
    const reply = await answerCaller({ gateway, limits, exchange, member, requestId }, body);
    const headers = { ...reply.headers, 'cache-control': 'no-store', 'x-request-id': requestId };
    exchange.send(reply.status, Object.entries(headers).flat(), reply.body);
    return reply.status;
  };
}
