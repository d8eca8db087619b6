// The open routes, which the console calls before it has a token.
import { z } from 'zod';
import { Problem } from '../../http/problem.js';
import { tokenError, tokenReply, tokenRequest } from '../code-exchange.js';
import { accept } from '../refusals.js';
import type { Route } from './route.js';

const settings = z.object({
  issuer: z.string(),
  audience: z.string().optional(),
  clientId: z.string().optional(),
  scopes: z.string().optional(),
  exchange: z.literal(true).optional().describe('Tokens come from `/sign-in/token`, which adds the client secret.'),
});

export const signInRoutes: Route[] = [
  {
    method: 'get',
    path: '/sign-in',
    action: 'sign_in.get',
    summary: 'Read the settings for signing in',
    role: null,
    replies: { 200: z.object({ oidc: settings.nullable() }) },
    handle: ({ oidc, exchange }) => ({
      body: { oidc: oidc ? settings.parse({ ...oidc, exchange: exchange && true }) : null },
    }),
  },
  {
    method: 'post',
    path: '/sign-in/token',
    action: 'sign_in.token',
    summary: "Exchange the console's code or refresh token at an issuer that wants a client secret",
    role: null,
    form: true,
    body: tokenRequest,
    replies: { 200: tokenReply, 400: tokenError },
    handle({ exchange, body }) {
      if (!exchange) throw new Problem('not_found', 'this gateway has no WEIR_OIDC_CLIENT_SECRET');
      return exchange.run(accept(tokenRequest, body));
    },
  },
];
