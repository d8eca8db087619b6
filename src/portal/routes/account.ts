// A customer's APIs, usage, calls, keys and limits.
import { type Request, type Response, Router } from 'express';
import { z } from 'zod';
import { ownCallFilter, ownCalls } from '../../calls/query.js';
import { standingOf, usageFilter, usageOf } from '../../management/billing.js';
import { period } from '../../management/moment.js';
import { notFound } from '../../management/refusals.js';
import { productOf } from '../../storefront/shop.js';
import { openApiOf } from '../openapi.js';
import type { Customer } from '../sign-in.js';
import { trial } from '../trial.js';
import { tryIt } from '../try-it.js';
import { type AccountView, accountView, apiViews, keyView } from '../views.js';
import { bodyOf, forCustomers, type Parts, queryOf } from './parts.js';

const ownUsage = usageFilter.omit({ client: true });
const callSearch = ownCallFilter.extend(period);
const newLimit = z.strictObject({ units: z.int().min(0) });
const newKey = z.strictObject({ name: z.string().min(1).max(100) });

export function accountRoutes(parts: Parts): Router {
  const { service, addresses, selfService, gatewayUrl } = parts;
  const answer = forCustomers(parts);

  function me({ client, token }: Customer, request: Request): AccountView {
    const catalog = service.catalog();
    const signedUp = service.accounts.isSignedUp(client.id);
    const pending = service.accounts.pendingChange(client.id);
    return {
      ...accountView(catalog, client, token?.profile),
      gatewayUrl: addresses.gateway(request),
      readOnly: service.servedFile && !signedUp,
      selfServe: signedUp && !token,
      signedUp,
      pending: pending ? { ...pending, name: productOf(catalog, pending.product)?.name ?? pending.product } : null,
      overdue: service.accounts.isOverdue(client.id),
    };
  }

  const apisOf = ({ client }: Customer, request: Request) =>
    apiViews(service.catalog(), client, addresses.gateway(request));

  function openApi(customer: Customer, request: Request) {
    const api = apisOf(customer, request).find(({ id }) => id === request.params.api);
    if (!api) throw notFound('API', String(request.params.api));
    return openApiOf(api);
  }

  async function tryCall(customer: Customer, request: Request, response: Response) {
    const left = new AbortController();
    response.once('close', () => left.abort());
    return tryIt(gatewayUrl, service.catalog(), customer, await bodyOf(parts, request, trial), left.signal);
  }

  async function setLimit(customer: Customer, request: Request) {
    const { units } = await bodyOf(parts, request, newLimit);
    await selfService.setLimit(customer, String(request.params.metric), units);
    return { units };
  }

  async function listUsage({ client }: Customer, request: Request) {
    return usageOf(service, { ...queryOf(request, ownUsage), client: client.id });
  }

  async function addKey(customer: Customer, request: Request, response: Response) {
    const key = await selfService.addKey(customer, (await bodyOf(parts, request, newKey)).name);
    response.status(201).json(key);
  }

  const apis = (customer: Customer, request: Request) => ({ apis: apisOf(customer, request) });
  const standing = ({ client }: Customer) => standingOf(service, client.id);
  const calls = ({ client }: Customer, request: Request) =>
    ownCalls(parts.calls, client.id, queryOf(request, callSearch));
  const keys = ({ client, token }: Customer) => ({
    keys: (token ? [token.profile] : (client.profiles ?? [])).map(keyView),
  });
  const removeKey = (customer: Customer, { params }: Request) => selfService.removeKey(customer, String(params.key));
  const rotate = async (customer: Customer, { params }: Request) => ({
    token: await selfService.rotateToken(customer, params.key as string | undefined),
  });

  return Router()
    .get('/me', answer(me))
    .get('/apis', answer(apis))
    .get('/apis/:api/openapi.json', answer(openApi))
    .get('/usage', answer(listUsage))
    .get('/standing', answer(standing))
    .get('/calls', answer(calls))
    .post('/try', answer(tryCall))
    .put('/limits/:metric', answer(setLimit))
    .get('/keys', answer(keys))
    .post('/keys', answer(addKey))
    .delete('/keys/:key', answer(removeKey))
    .post(['/token', '/keys/:key/token'], answer(rotate));
}
