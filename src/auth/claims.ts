import type { Endpoint } from '../config/schema/api.js';
import { isRecord } from './json-client.js';

export type Claims = Record<string, unknown>;
type RequiredClaims = NonNullable<Endpoint['claims']>;

/** What a verified token, or an authorizer, says of the caller. Shared between calls. */
export interface Grant {
  readonly claims: Claims;
  readonly scopes: readonly string[];
}

/** Scopes come as one string with spaces (RFC 8693), or as a list. */
export function scopeList(value: unknown): string[] {
  if (typeof value === 'string') return value.split(' ').filter(Boolean);
  return Array.isArray(value) ? value.filter((scope) => typeof scope === 'string') : [];
}

export const grantOf = (claims: Claims): Grant => ({ claims, scopes: scopeList(claims.scope ?? claims.scp) });

/** Cognito's access tokens have no `aud`, and name in `client_id` the application that they are for. */
export function isMeantFor({ aud, client_id }: Claims, audience: string | readonly string[] | undefined): boolean {
  const named = [aud ?? client_id].flat();
  return audience === undefined || [audience].flat().some((accepted) => named.includes(accepted));
}

/** The claim of exactly that name or, failing that, the one at a dotted path such as `realm_access.roles`. */
export function claimValue(claims: Claims, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name];
  let value: unknown = claims;
  for (const part of name.split('.')) value = isRecord(value) && Object.hasOwn(value, part) ? value[part] : undefined;
  return value;
}

/** The name of the first requirement that is not met. A claim that is a list needs one accepted member. */
export function unmetClaim(requirements: RequiredClaims, claims: Claims): string | undefined {
  return requirements.find(({ name, values, required = true }) => {
    const value = claimValue(claims, name);
    if (value === undefined || value === null) return required;
    if (!values?.length) return false;
    return ![value].flat().some((member) => typeof member !== 'object' && values.includes(String(member)));
  })?.name;
}
