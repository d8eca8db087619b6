// What an endpoint adds to, or takes from, its API's `auth`.
import type { Endpoint } from '../config/schema/api.js';
import { Problem } from '../http/problem.js';
import { unmetClaim } from './claims.js';
import type { Carriers } from './credentials.js';
import type { Guard, Identity } from './identity.js';
import { insufficientScope, isUnauthenticated } from './refusal.js';

export const nobody = ({ secretHeaders, secretParameter }: Carriers): Identity => ({
  member: undefined,
  claims: null,
  scopes: [],
  secretHeaders,
  secretParameter,
});

/**
 * Takes a caller with no valid credential for nobody. What it did send is still held back, so that the upstream
 * cannot mistake it for something checked. Any other refusal stands.
 */
function allowingAnonymous(guard: Guard, carriers: Carriers): Guard {
  const anonymous = nobody(carriers);
  const forgive = (error: unknown) => {
    if (isUnauthenticated(error)) return anonymous;
    throw error;
  };
  return (visitor) => {
    try {
      const identity = guard(visitor);
      return identity instanceof Promise ? identity.catch(forgive) : identity;
    } catch (error) {
      return forgive(error);
    }
  };
}

function requiringGrants(guard: Guard, { scopes, claims }: Endpoint): Guard {
  if (!scopes && !claims) return guard;
  const check = (identity: Identity) => {
    if (scopes && !scopes.some((scope) => identity.scopes.includes(scope))) throw insufficientScope(scopes);
    const unmet = claims && unmetClaim(claims, identity.claims ?? {});
    if (unmet) throw new Problem('forbidden', `This endpoint needs a token with an accepted "${unmet}" claim.`);
    return identity;
  };
  return (visitor) => {
    const identity = guard(visitor);
    return identity instanceof Promise ? identity.then(check) : check(identity);
  };
}

/** `carriers` are the places where `guard` looks for a secret. */
export function onEndpoint(guard: Guard, carriers: Carriers, endpoint: Endpoint | undefined): Guard {
  if (!endpoint) return guard;
  return endpoint.anonymous ? allowingAnonymous(guard, carriers) : requiringGrants(guard, endpoint);
}
