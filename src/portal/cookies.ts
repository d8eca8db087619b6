// The two cookies of the portal. No script can read them, and no other site's form or script makes a browser send them.
import { parse, serialize } from 'cookie';
import type { Request, Response } from 'express';
import { LIFETIMES } from '../storefront/sign-up/tickets.js';

type Kind = 'session' | 'oidc';

const isSecure = (portalUrl: string) => /^https:/i.test(portalUrl);

/** The prefix keeps a neighbouring subdomain from planting one. */
const nameOf = (kind: Kind, portalUrl: string) => `${isSecure(portalUrl) ? '__Host-' : ''}weir_${kind}`;

export const readCookie = (request: Request, kind: Kind, portalUrl: string): string | undefined =>
  parse(request.get('cookie') ?? '')[nameOf(kind, portalUrl)];

/** An empty secret removes it. */
export function writeCookie(response: Response, kind: Kind, portalUrl: string, secret: string): void {
  const secure = isSecure(portalUrl);
  const maxAge = secret ? LIFETIMES[kind] / 1000 : 0;
  const options = { httpOnly: true, secure, sameSite: 'lax', path: '/', maxAge } as const;
  response.append('set-cookie', serialize(nameOf(kind, portalUrl), secret, options));
}
