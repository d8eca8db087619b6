// GET /_weir/usage on the gateway's port: a caller's own standing against its limits.

import { standing } from '../billing/reports.js';
import type { Gateway, ReservedHandler } from '../gateway/gateway.js';
import { Problem } from '../http/problem.js';
import { type Database, StoreUnavailable } from '../store/database.js';

export function serveCallerUsage(gateway: Gateway, database: Database): ReservedHandler {
  return async (exchange, requestId) => {
    const member = await gateway.identify(exchange);
    if (exchange.method !== 'GET' && exchange.method !== 'HEAD') {
      throw new Problem('method_not_allowed', 'Usage is read with GET.', { headers: ['allow', 'GET, HEAD'] });
    }
    const { client } = member;
    const rows = await standing(database, client, gateway.productOf(member)?.metrics ?? []).catch((error) => {
      if (!(error instanceof StoreUnavailable)) throw error;
      throw new Problem('store_unavailable', 'Usage cannot be read just now.', {
        headers: ['retry-after', '1'],
        reason: error.message,
      });
    });
    const headers = ['content-type', 'application/json', 'cache-control', 'no-store', 'x-request-id', requestId];
    exchange.send(
      200,
      headers,
      `${JSON.stringify({ client: client.id, usage: rows.map((row) => ({ ...row, units: row.used })) })}\n`,
    );
    return 200;
  };
}
