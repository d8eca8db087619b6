// The admin port: health, metrics, the management API and the console. It runs in the supervisor, never in a worker.
import { once } from 'node:events';
import http from 'node:http';
import express, { type Express, type Router } from 'express';
import { register } from 'prom-client';
import { Problem } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import { Authenticator, type OidcSettings } from './access.js';
import { CodeExchange } from './code-exchange.js';
import { Playground } from './playground.js';
import type { Parts } from './rest/route.js';
import { apiRouter, sendProblem } from './rest/router.js';
import { ManagementService, type ServiceOptions } from './service.js';
import { type MetricValues, Traffic } from './traffic.js';

/** How long calls in flight get to finish at shutdown. */
const DRAIN_MS = 5000;

export interface ManagementOptions extends ServiceOptions, Pick<Parts, 'calls' | 'addresses'> {
  host: string;
  port: number;
  adminToken: string;
  oidc?: OidcSettings;
  oidcClientSecret?: string;
  runtime: ServiceOptions['runtime'] & {
    ready(): boolean;
    /** Summed over all processes, as text and as values. */
    metrics(): Promise<string>;
    metricValues(): Promise<MetricValues[]>;
  };
  /** Mounted at `/`. */
  console?: Router;
}

export interface Management {
  service: ManagementService;
  /** The port it listens on. */
  port: number;
  close(): Promise<void>;
}

function adminApp({ runtime, console }: ManagementOptions, api: Router): Express {
  const app = express().disable('x-powered-by').disable('etag');
  app.get('/healthz', (_request, response) => void response.json({ status: 'ok' }));
  app.get('/readyz', (_request, response) => {
    const ready = runtime.ready();
    response.status(ready ? 200 : 503).json({ status: ready ? 'ready' : 'not ready' });
  });
  app.get('/metrics', async (_request, response) => {
    const text = await runtime.metrics();
    response.setHeader('content-type', register.contentType).end(text);
  });
  app.use('/api/v1', api);
  if (console) app.use(console);
  app.use(() => {
    throw new Problem('route_not_found', 'there is nothing at this path');
  });
  return app.use(sendProblem);
}

function exchangeFor({ oidc, oidcClientSecret }: ManagementOptions): CodeExchange | undefined {
  if (!oidcClientSecret) return undefined;
  if (!oidc?.clientId) throw new Error('WEIR_OIDC_CLIENT_SECRET needs --oidc-issuer and --oidc-client-id');
  return new CodeExchange(oidc.issuer, oidc.clientId, oidcClientSecret);
}

/** Without `servedFile`, resolves once the stored configuration is live. */
export async function startManagement(options: ManagementOptions): Promise<Management> {
  const { host, oidc, runtime, calls, addresses } = options;
  if (oidc && !oidc.audience) {
    log.warn('without --oidc-audience, management accepts tokens that the issuer made for any other service');
  }
  const authenticator = new Authenticator(options.adminToken, oidc);
  const exchange = exchangeFor(options);
  const service = await ManagementService.start(options);
  const playground = new Playground(service);
  const traffic = new Traffic(() => runtime.metricValues());
  const server = http.createServer(
    adminApp(options, apiRouter({ service, playground, traffic, oidc, exchange, calls, addresses }, authenticator)),
  );

  async function close(): Promise<void> {
    traffic.close();
    const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    await new Promise((closed) => server.close(closed));
    clearTimeout(cutOff);
    clearInterval(sweep);
    exchange?.close();
    await Promise.all([service.close(), playground.close(), authenticator.close()]);
  }

  try {
    await once(server.listen(options.port, host), 'listening');
  } catch (error) {
    await close();
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === 'EADDRINUSE' ? 'it is in use; choose another with --admin-port' : message;
    throw new Error(`cannot open the admin port ${host}:${options.port}: ${cause}`);
  }
  return { service, port: (server.address() as { port: number }).port, close };
}
