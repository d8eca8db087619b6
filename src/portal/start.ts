// The portal port: the customers' app and its JSON API. It runs in the supervisor, never in a worker.
import { once } from 'node:events';
import http from 'node:http';
import express from 'express';
import type { Limits } from '../config/limits.js';
import { messageOf, Problem } from '../http/problem.js';
import { sendProblem } from '../management/rest/router.js';
import type { ManagementService } from '../management/service.js';
import { webApp } from './assets.js';
import { portalRoutes } from './routes.js';
import { SignIn } from './sign-in.js';
import { TryIt } from './try-it.js';

/** How long calls in flight get to finish at shutdown. */
const DRAIN_MS = 2000;

export interface PortalOptions {
  host: string;
  port: number;
  service: ManagementService;
  limits: Limits;
  trustedProxies: string[];
  /** The gateway on this host, for trial calls. */
  gatewayUrl: string;
  /** Where customers reach the gateway, for snippets and OpenAPI documents. */
  publicUrl?: string;
}

export async function startPortal({
  host,
  port,
  trustedProxies,
  ...options
}: PortalOptions): Promise<{ close(): Promise<void> }> {
  const signIn = new SignIn(options.service, trustedProxies);
  const tryIt = new TryIt(options.gatewayUrl);
  const app = express()
    .disable('x-powered-by')
    .disable('etag')
    .use('/api/v1', portalRoutes({ ...options, signIn, tryIt }))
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
    await tryIt.close();
  }

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await close();
    throw new Error(`cannot open the portal port ${host}:${port} (--portal-port): ${messageOf(error)}`);
  }
  return { close };
}
