// The ways in which providers write their own name.
import type { JwtAuth, OidcAuth } from '../config/schema/auth.js';

const TENANT = '{tenantid}';
/** Entra ID's addresses for several tenants at once. A token names its own tenant in that place. */
const ANY_TENANT = /(?<=[^/]\/)(?:common|organizations|\{tenantid\})(?=\/|$)/i;
const GOOGLE = 'https://accounts.google.com';

export const isGoogle = (iss: unknown): boolean => iss === GOOGLE || `https://${iss}` === GOOGLE;

export const servesTenants = (issuer: string): boolean => ANY_TENANT.test(issuer);

/** What is wrong with a list of allowed tenants for these issuers, if anything. */
export function tenantsFault(issuers: readonly string[], tenants: readonly string[] | undefined): string | undefined {
  if (!tenants?.length) return undefined;
  if (!issuers.some(servesTenants))
    return `goes with an issuer that has "common", "organizations" or "${TENANT}" in its path`;
  const odd = tenants.find((id) => !/^[\w-]+$/.test(id) || servesTenants(`x/${id}`));
  return odd === undefined ? undefined : `"${odd}" is not a tenant's id: tokens name it by its GUID, never by a domain`;
}

export const forTenant = (issuer: string, tenant: string): string => issuer.replace(ANY_TENANT, () => tenant);

/** Providers differ on whether an issuer ends in a slash, and people copy it either way. */
function spellings(issuer: string): [bare: string, slashed: string] {
  const bare = issuer.replace(/\/$/, '');
  return [bare, `${bare}/`];
}

export const discoveryUrl = (issuer: string): string =>
  `${spellings(issuer)[0].replace(TENANT, 'common')}/.well-known/openid-configuration`;

/** Whether a discovery document that calls itself `named` is this issuer's. */
export const describes = (named: unknown, issuer: string): boolean =>
  [issuer, forTenant(issuer, TENANT)].flatMap(spellings).some((spelling) => spelling === named);

/** Google signs some tokens with its host alone. Undefined for an issuer with a path, which shares its host. */
export const hostAlone = (issuer: string): string | undefined => /^https?:\/\/([^/]+)\/?$/.exec(issuer)?.[1];

/** The issuers whose tokens a check accepts; undefined for any. */
export function acceptedIssuers({ type, issuer, tenants }: JwtAuth | OidcAuth): string[] | undefined {
  if (issuer === undefined) return undefined;
  const names = [issuer]
    .flat()
    .flatMap((name) => (tenants?.length ? tenants.map((id) => forTenant(name, id.toLowerCase())) : name));
  // With discovery, the keys are that host's own.
  const hosts = names.filter((name) => type === 'oidc' || name === GOOGLE).flatMap((name) => hostAlone(name) ?? []);
  return [...(type === 'oidc' ? names.flatMap(spellings) : names), ...hosts];
}
