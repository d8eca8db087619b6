// The portal port: the customers' app and its JSON API. It runs in the supervisor, never in a worker.
import { once } from 'node:events';
import http from 'node:http';
import express, { type RequestHandler } from 'express';
import type { CallFinder } from '../calls/query.js';
import type { Limits } from '../config/limits.js';
import { messageOf, Problem } from '../http/problem.js';
import { sendProblem } from '../management/rest/router.js';
import type { ManagementService } from '../management/service.js';
import { Addresses, type AddressOptions } from './addresses.js';
import { webApp } from './assets.js';
import { accountRoutes } from './routes/account.js';
import { billingRoutes } from './routes/billing.js';
import { openRoutes } from './routes/open.js';
import { purchaseRoutes } from './routes/purchases.js';
import { sessionRoutes } from './routes/session.js';
import { SelfService } from './self-service.js';
import { SignIn } from './sign-in.js';
import type { RunningStorefront } from './storefront.js';

/** How long calls in flight get to finish at shutdown. */
const DRAIN_MS = 2000;

const uncached: RequestHandler = (_request, response, next) => {
  response.set({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  next();
};

export interface PortalOptions extends AddressOptions {
  host: string;
  service: ManagementService;
  storefront: RunningStorefront;
  calls: CallFinder;
  limits: Limits;
}

export async function startPortal(options: PortalOptions): Promise<{ close(): Promise<void> }> {
  const { host, port, service, storefront, calls, limits, gatewayUrl } = options;
  const addresses = new Addresses(storefront.shop, options);
  const signIn = new SignIn(service, addresses);
  const selfService = new SelfService(service);
  const parts = { ...storefront, service, calls, limits, addresses, signIn, gatewayUrl, selfService };
  const routes = [
    openRoutes(parts),
    addresses.refuseOtherSites,
    sessionRoutes(parts),
    accountRoutes(parts),
    billingRoutes(parts),
    purchaseRoutes(parts),
  ];
  const app = express()
    .disable('x-powered-by')
    .disable('etag')
    .use('/api/v1', uncached, ...routes)
    .use(webApp('portal'))
    .use(() => {
      throw new Problem('route_not_found', 'There is nothing at this path.');
    })
    .use(sendProblem);
  const server = http.createServer(app);

  async function close(): Promise<void> {
    const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
    await new Promise((closed) => server.close(closed));
    clearTimeout(cutOff);
    signIn.close();
  }

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await close();
    throw new Error(`cannot open the portal port ${host}:${port} (--portal-port): ${messageOf(error)}`);
  }
  return { close };
}
