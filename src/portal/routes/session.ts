// Signing up, in and out.
import { type Request, type Response, Router } from 'express';
import { z } from 'zod';
import type { Client } from '../../config/schema/document.js';
import { mailAddress } from '../../config/schema/storefront.js';
import { Problem } from '../../http/problem.js';
import type { Call } from '../../management/access.js';
import { clientFor, type Person } from '../../storefront/sign-up/identities.js';
import { sendLink } from '../../storefront/sign-up/links.js';
import { endSessions, issue, read, redeem } from '../../storefront/sign-up/tickets.js';
import { readCookie, writeCookie } from '../cookies.js';
import { admit } from '../sign-in.js';
import { bodyOf, type Parts, queryOf } from './parts.js';

const next = z
  .string()
  .regex(/^\/[\w/-]{0,300}$/, 'expected a page of the portal')
  .default('/');
const linkRequest = z.strictObject({ email: z.string().trim().toLowerCase().max(254).pipe(mailAddress), next });
const link = z.strictObject({ link: z.string().max(1000) });
const signOut = z.strictObject({ everywhere: z.stringbool().optional() });

const callOf = ({ id }: Client, action: string): Call => ({
  actor: id,
  role: 'modifier',
  via: 'portal',
  action,
  target: `clients/${id}`,
});

export async function startSession(
  { service, shop, addresses }: Parts,
  request: Request,
  response: Response,
  person: Person,
) {
  const register = {
    clients: () => service.clients(),
    create: (client: Client) => service.accounts.create(callOf(client, 'portal.sign_up'), client),
  };
  const client = admit(await clientFor(shop, register, person, addresses.caller(request).ip));
  const secret = await issue(shop.database, 'session', { client: client.id, email: client.email });
  await service.audit.record(callOf(client, 'portal.sign_in'), 'ok', { by: person.subject ? 'oidc' : 'email' });
  writeCookie(response, 'session', addresses.portal(request), secret);
}

export function sessionRoutes(parts: Parts): Router {
  const { shop, post, addresses } = parts;
  const { database } = shop;
  const from = (request: Request) => ({ ip: addresses.caller(request).ip, portalUrl: addresses.portal(request) });
  const secretOf = (request: Request) => readCookie(request, 'session', addresses.portal(request));

  return Router()
    .get('/session', async (request, response) => {
      const secret = secretOf(request);
      response.json({ signedIn: secret !== undefined && (await read(database, 'session', secret)) !== undefined });
    })
    .post('/session/link', async (request, response) => {
      await sendLink(shop, post, { ...(await bodyOf(parts, request, linkRequest)), ...from(request) });
      response.status(202).json({});
    })
    .post('/session/oidc', async (request, response) => {
      const asked = { ...(await bodyOf(parts, request, z.strictObject({ next }))), ...from(request) };
      const { url, ticket } = await (await import('../../storefront/sign-up/oidc.js')).beginOidc(shop, asked);
      writeCookie(response, 'oidc', asked.portalUrl, ticket);
      response.json({ url });
    })
    .post('/session', async (request, response) => {
      const sent = await redeem(database, 'link', (await bodyOf(parts, request, link)).link);
      if (!sent || !shop.catalog().storefront?.signUp?.email)
        throw new Problem('unauthenticated', 'This link has been used, or has expired. Ask for a new one.');
      await startSession(parts, request, response, { email: sent.email });
      response.json({ next: sent.next });
    })
    .delete('/session', async (request, response) => {
      const { everywhere } = queryOf(request, signOut);
      const secret = secretOf(request);
      const ended = secret && (await redeem(database, 'session', secret));
      if (ended && everywhere) await endSessions(database, ended.client);
      writeCookie(response, 'session', addresses.portal(request), '');
      response.json({});
    });
}
