// Serves the route table: who is calling, may they, what did they send, and then the handler.
import { randomUUID } from 'node:crypto';
import { type NextFunction, type Request, type Response, Router } from 'express';
import { z } from 'zod';
import { document } from '../../config/schema/document.js';
import { Problem } from '../../http/problem.js';
import { ANONYMOUS, type Authenticator, type Call } from '../access.js';
import { accept, asProblem } from '../refusals.js';
import { readOnly } from '../revisions/source.js';
import { readBody, readForm } from './body.js';
import { type Answer, editQuery, type Parts, type Route } from './route.js';
import { ROUTES } from './routes.js';

const NO_QUERY = z.strictObject({});

function send(response: Response, { status = 200, headers = {}, body }: Answer): void {
  response.status(status).set(headers);
  if (body === undefined || 'content-type' in headers) response.send(body);
  else response.json(body);
}

export function sendProblem(error: unknown, _request: Request, response: Response, _next: NextFunction): void {
  const problem =
    error instanceof URIError ? new Problem('invalid_request', 'the path is badly encoded') : asProblem(error);
  const requestId = randomUUID();
  response.writeHead(problem.status, [
    ...problem.headers,
    'content-type',
    'application/problem+json',
    'x-request-id',
    requestId,
  ]);
  response.end(JSON.stringify(problem.document(requestId)));
}

export function apiRouter(parts: Parts, authenticator: Authenticator): Router {
  const { service } = parts;

  async function identify(request: Request, action: string): Promise<Call> {
    const asked = { via: request.path === '/mcp' ? 'mcp' : 'rest', action, target: request.path.slice(1) } as const;
    try {
      return {
        ...(await authenticator.identify(request.get('authorization'))),
        ...asked,
        ifMatch: request.get('if-match'),
      };
    } catch (error) {
      const { code, detail } = asProblem(error);
      // Not awaited: a refusal must not wait for the store.
      void service.audit.record({ ...ANONYMOUS, ...asked }, 'refused', { code, error: detail, ip: request.ip });
      throw error;
    }
  }

  async function run(route: Route, call: Call, request: Request, response: Response): Promise<Answer> {
    const signedUp = route.path === '/clients/{id}' && service.accounts.isSignedUp(String(request.params.id));
    if (route.edits && service.servedFile && !signedUp) throw readOnly();
    // An empty filter is no filter, but an empty `dryRun` must not pass for a real edit.
    const given = Object.entries(request.query).filter(([, value]) => value !== '' || route.edits);
    const query = accept<unknown>(route.edits ? editQuery : (route.query ?? NO_QUERY), Object.fromEntries(given));
    const [whole, optional] = [route.body === document, route.body instanceof z.ZodOptional];
    const body = route.form
      ? await readForm(request, response)
      : route.body && (await readBody(request, response, service.checks.limits, whole, optional));
    if (route.method === 'get' && route.role) await service.refresh();
    const param = (name: string) => String(request.params[name]);
    return route.handle({ ...parts, call, query, body, param, header: (name) => request.get(name) });
  }

  async function serve(route: Route, request: Request, response: Response): Promise<Answer> {
    if (!route.role)
      return run(route, { ...ANONYMOUS, via: 'rest', action: route.action, target: '' }, request, response);
    const call = await identify(request, route.action);
    call.dryRun = route.edits && editQuery.safeParse(request.query).data?.dryRun;
    const quiet = route.quiet || route.method === 'get' || call.dryRun;
    return service.perform(call, route.role, () => run(route, call, request, response), quiet);
  }

  const router = Router({ caseSensitive: true });
  router.use((_request, response, next) => {
    response.set({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    next();
  });
  for (const path of new Set(ROUTES.map((route) => route.path))) {
    const routes = ROUTES.filter((route) => route.path === path);
    const served = router.route(path.replace(/\{(\w+)\}/g, ':$1'));
    for (const route of routes) {
      served[route.method](async (request, response) => send(response, await serve(route, request, response)));
    }
    const allowed = routes.map(({ method }) => method.toUpperCase()).join(', ');
    served.all(async (request) => {
      await identify(request, 'unknown');
      throw new Problem('method_not_allowed', `this route takes ${allowed}`, { headers: ['allow', allowed] });
    });
  }
  return router.use(async (request) => {
    await identify(request, 'unknown');
    throw new Problem('route_not_found', 'there is no such route; /api/v1/openapi.json lists them');
  });
}
