// What a call to an endpoint must meet once its caller is known, and when it may stay unknown.
import type { Endpoint } from '../config/schema/api.js';
import { Problem } from '../http/problem.js';
import { unmetClaim } from './claims.js';
import type { Carriers } from './credentials.js';
import type { Guard, Identity } from './identity.js';
import { insufficientScope, isUnauthenticated } from './refusal.js';

export const nobody = ({ secretHeaders, secretParameters }: Carriers): Identity => ({
  member: undefined,
  claims: null,
  scopes: [],
  secretHeaders,
  secretParameters,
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

function checkMethod(identity: Identity, method: string): Identity {
  const methods = identity.member?.profile.methods;
  if (!methods || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'))) return identity;
  const allowed = new Set(methods.flatMap((one) => (one === 'GET' ? [one, 'HEAD'] : one)));
  throw new Problem('method_not_allowed', `This profile may not use ${method}.`, {
    headers: ['allow', [...allowed].join(', ')],
  });
}

/** A profile's `methods` limit its calls to APIs, and not those to the gateway's own paths. */
export function limitingMethods(guard: Guard): Guard {
  return (visitor) => {
    const identity = guard(visitor);
    return identity instanceof Promise
      ? identity.then((known) => checkMethod(known, visitor.method))
      : checkMethod(identity, visitor.method);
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
