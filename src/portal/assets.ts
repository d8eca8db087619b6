// Serves the two built browser apps. Both route by URL fragment, so each is one page and its assets.
import path from 'node:path';
import express, { type RequestHandler, type Router } from 'express';

const BUILT = path.join(import.meta.dirname, '../../web');

export interface WebAppOptions {
  /** Origins the page may call besides its own, such as an OIDC issuer's. */
  connectTo?: string[] | (() => Promise<string[]>);
}

const policyFor = (connectTo: string[]) =>
  [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "font-src 'self'",
    ["connect-src 'self'", ...connectTo.map((url) => new URL(url).origin)].join(' '),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');

function securityHeaders(connectTo: NonNullable<WebAppOptions['connectTo']>): RequestHandler {
  return async (_request, response, next) => {
    response.set({
      'content-security-policy': policyFor(Array.isArray(connectTo) ? connectTo : await connectTo()),
      'cross-origin-resource-policy': 'same-origin',
      'referrer-policy': 'no-referrer',
      'x-content-type-options': 'nosniff',
    });
    next();
  };
}

/** Answers `/` and `/assets/`, and leaves every other path to the next handler. */
export function webApp(name: 'console' | 'portal', { connectTo = [] }: WebAppOptions = {}): Router {
  const router = express.Router();
  router.get('/', securityHeaders(connectTo), (_request, response) => {
    response.sendFile(`${name}.html`, { root: BUILT, headers: { 'cache-control': 'no-cache' } });
  });
  // An asset's name holds a hash of its content.
  const assets = express.static(path.join(BUILT, 'assets'), {
    immutable: true,
    maxAge: '1y',
    index: false,
    redirect: false,
  });
  router.use('/assets', securityHeaders([]), assets);
  return router;
}
