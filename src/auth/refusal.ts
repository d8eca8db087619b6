// The refusals of a caller's credentials, with the challenges of RFC 6750.
import { Problem } from '../http/problem.js';

const CHALLENGE = 'Bearer realm="weir"';

export function missingCredential(detail: string, challenge = CHALLENGE): Problem {
  return new Problem('unauthenticated', detail, { headers: ['www-authenticate', challenge] });
}

export function invalidToken(detail = 'The token is not valid.', reason?: string): Problem {
  const headers = ['www-authenticate', `${CHALLENGE}, error="invalid_token"`];
  return new Problem('unauthenticated', detail, { headers, reason });
}

export function insufficientScope(scopes: readonly string[]): Problem {
  return new Problem('forbidden', `This endpoint needs one of these scopes: ${scopes.join(', ')}.`, {
    headers: ['www-authenticate', `${CHALLENGE}, error="insufficient_scope", scope="${scopes.join(' ')}"`],
  });
}

export const isUnauthenticated = (error: unknown): boolean =>
  error instanceof Problem && error.code === 'unauthenticated';

/** As against one that was sent and refused. */
export const isMissingCredential = (error: unknown): error is Problem =>
  error instanceof Problem && error.headers[1] === CHALLENGE;
