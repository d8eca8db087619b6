import type { Claims } from './claims.js';
import { isGoogle } from './issuers.js';

/** The token's e-mail address in lower case, if its issuer vouches that the holder owns it. */
export function provenAddress({ iss, email, email_verified, hd }: Claims): string | undefined {
  if (typeof email !== 'string' || email_verified !== true) return undefined;
  // Only A to Z: the Kelvin sign would turn into the "k" of someone else's address.
  const address = email.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  // Google checks an address that it does not host only once, and it may have changed hands since.
  return isGoogle(iss) && !hd && !address.endsWith('@gmail.com') ? undefined : address;
}
