// Gives a profile a new token, and keeps the old one working for a while if asked to.
import type { Environment } from '../config/environment.js';
import type { Profile } from '../config/schema/auth.js';
import { digestOf } from './directory.js';

/** A script that rotates in a loop must not grow its profile without end. */
const MOST_PREVIOUS = 5;

/**
 * No token from before outlives `overlapMs`, so rotating with none shuts out every one of them at once.
 * `environment` resolves an old token written as `{env:}`.
 */
export function withRotatedToken(
  profile: Profile,
  token: string,
  overlapMs: number,
  environment: Environment,
): Profile {
  const { previousTokens: earlier = [], ...rest } = profile;
  const now = Date.now();
  const digest = digestOf(profile, environment);
  const previousTokens = [
    ...earlier.map(({ tokenHash, expires }) => ({ tokenHash, until: Math.min(Date.parse(expires), now + overlapMs) })),
    ...(digest ? [{ tokenHash: `sha256:${digest}`, until: now + overlapMs }] : []),
  ]
    .filter(({ until }) => until > now)
    .slice(-MOST_PREVIOUS)
    .map(({ tokenHash, until }) => ({ tokenHash, expires: new Date(until).toISOString() }));
  return { ...rest, auth: { type: 'token', token }, ...(previousTokens.length > 0 && { previousTokens }) };
}
