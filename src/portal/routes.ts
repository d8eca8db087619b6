// The portal's JSON API. No route takes a client's id: each works on the customer who signed in.
import { type Request, type RequestHandler, type Response, Router } from 'express';
import { z } from 'zod';
import { usage } from '../billing/reports.js';
import type { Limits } from '../config/limits.js';
import { Problem } from '../http/problem.js';
import { standingOf, statementOf, usageFilter } from '../management/billing.js';
import { period } from '../management/moment.js';
import { accept, notFound } from '../management/refusals.js';
import { readBody } from '../management/rest/body.js';
import type { ManagementService } from '../management/service.js';
import { openApiOf } from './openapi.js';
import { SelfService } from './self-service.js';
import type { Customer, SignIn } from './sign-in.js';
import { trial } from './trial.js';
import type { TryIt } from './try-it.js';
import { type AccountView, accountView, apiViews } from './views.js';

export interface PortalParts {
  service: ManagementService;
  limits: Limits;
  signIn: SignIn;
  tryIt: TryIt;
  gatewayUrl: string;
  publicUrl?: string;
}

/** More than anyone types into a page, and little enough to parse on the supervisor's one thread. */
const BODY_BYTES = 1 << 20;

const ownUsage = usageFilter.omit({ client: true });
const statementPeriod = z.strictObject(period);
const newLimit = z.strictObject({ units: z.int().min(0) });

// Another site has no way to send the Authorization header, as no CORS is offered. This is the second lock.
const refuseOtherSites: RequestHandler = (request, response, next) => {
  response.set({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  const site = request.get('sec-fetch-site') ?? 'same-origin';
  if (site !== 'same-origin') throw new Problem('forbidden', 'The portal takes no requests from other sites.');
  next();
};

export function portalRoutes({ service, limits, signIn, tryIt, gatewayUrl, publicUrl }: PortalParts): Router {
  const selfService = new SelfService(service);
  const readJson = (request: Request, response: Response) =>
    readBody(request, response, { ...limits, bodyBytes: BODY_BYTES }, false);
  const answer =
    (handle: (customer: Customer, request: Request, response: Response) => unknown): RequestHandler =>
    async (request, response) =>
      void response.json(await handle(await signIn.identify(request), request, response));

  /** Unless told, the gateway is taken to be on the host that the customer reached the portal at. */
  function callersUrl(request: Request): string {
    if (publicUrl) return publicUrl.replace(/\/+$/, '');
    return Object.assign(new URL(gatewayUrl), { hostname: request.hostname ?? '' }).origin;
  }

  function me(customer: Customer, request: Request): AccountView {
    return {
      ...accountView(service.catalog(), customer),
      gatewayUrl: callersUrl(request),
      readOnly: service.servedFile,
    };
  }

  function openApi({ client }: Customer, request: Request) {
    const api = apiViews(service.catalog(), client).find(({ id }) => id === request.params.api);
    if (!api) throw notFound('API', String(request.params.api));
    return openApiOf(api, callersUrl(request));
  }

  async function tryCall(customer: Customer, request: Request, response: Response) {
    const left = new AbortController();
    response.once('close', () => left.abort());
    return tryIt.call(service.catalog(), customer, accept(trial, await readJson(request, response)), left.signal);
  }

  async function setLimit(customer: Customer, request: Request, response: Response) {
    const { units } = accept(newLimit, await readJson(request, response));
    await selfService.setLimit(customer, String(request.params.metric), units);
    return { units };
  }

  async function listUsage({ client }: Customer, { query }: Request) {
    return { usage: await usage(service.database, { ...accept(ownUsage, { ...query }), client: client.id }) };
  }

  const apis = ({ client }: Customer) => ({ apis: apiViews(service.catalog(), client) });
  const standing = ({ client }: Customer) => standingOf(service, client.id);
  const statement = ({ client }: Customer, { query }: Request) =>
    statementOf(service, client.id, accept(statementPeriod, { ...query }));
  const rotate = async (customer: Customer) => ({ token: await selfService.rotateToken(customer) });

  return Router()
    .use(refuseOtherSites)
    .get('/me', answer(me))
    .get('/apis', answer(apis))
    .get('/apis/:api/openapi.json', answer(openApi))
    .get('/usage', answer(listUsage))
    .get('/standing', answer(standing))
    .get('/statement', answer(statement))
    .post('/try', answer(tryCall))
    .post('/token', answer(rotate))
    .put('/limits/:metric', answer(setLimit));
}
