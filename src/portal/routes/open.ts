// What any site may ask for: the catalogue, and the two places that Stripe and an OIDC provider send things to.
import express, { type Request, type RequestHandler, Router } from 'express';
import { Problem } from '../../http/problem.js';
import { splitTarget } from '../../http/query.js';
import { asProblem, notFound } from '../../management/refusals.js';
import { pageUrl } from '../../storefront/shop.js';
import { storefrontView } from '../catalogue.js';
import { readCookie, writeCookie } from '../cookies.js';
import { openApiOf } from '../openapi.js';
import { publicApiViews } from '../views.js';
import { BODY_BYTES, type Parts } from './parts.js';
import { startSession } from './session.js';

/** The seller's own site may show it. */
const published =
  (view: (request: Request) => unknown): RequestHandler =>
  (request, response) =>
    void response.set('access-control-allow-origin', '*').json(view(request));

const rawBody: RequestHandler = (request, response, next) =>
  express.raw({ type: () => true, limit: BODY_BYTES, inflate: false })(request, response, (error?: unknown) =>
    next(error && new Problem('invalid_request', 'The body could not be read.')),
  );

export function openRoutes(parts: Parts): Router {
  const { shop, addresses, cashier } = parts;
  const apis = (request: Request) => publicApiViews(shop.catalog(), addresses.gateway(request));

  function openApi(request: Request) {
    const api = apis(request).find(({ id }) => id === request.params.api);
    if (!api) throw notFound('API', String(request.params.api));
    return openApiOf(api);
  }

  const finishSignIn: RequestHandler = async (request, response) => {
    const portalUrl = addresses.portal(request);
    let page: string;
    try {
      const { finishOidc } = await import('../../storefront/sign-up/oidc.js');
      const ticket = readCookie(request, 'oidc', portalUrl) ?? '';
      const query = splitTarget(request.originalUrl)[1] ?? '';
      const { person, next } = await finishOidc(shop, { portalUrl, ticket, query });
      writeCookie(response, 'oidc', portalUrl, '');
      await startSession(parts, request, response, person);
      page = next;
    } catch (error) {
      // A code and not a text, or a link could make the page say anything.
      page = `/sign-in/${asProblem(error).code}`;
    }
    response.redirect(303, pageUrl(portalUrl, page));
  };

  const hearStripe: RequestHandler = async (request, response) => {
    await cashier.hear(request.body ?? Buffer.alloc(0), request.get('stripe-signature') ?? '');
    response.json({});
  };

  return Router()
    .get(
      '/catalogue',
      published(() => storefrontView(shop.catalog())),
    )
    .get(
      '/catalogue/apis',
      published((request) => ({ apis: apis(request) })),
    )
    .get('/catalogue/apis/:api/openapi.json', published(openApi))
    .get('/session/oidc/callback', finishSignIn)
    .post('/stripe/events', rawBody, hearStripe);
}
