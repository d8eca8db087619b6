// Roles that the operator gives by flag, for an issuer such as Google whose tokens hold none.
import type { Claims } from '../auth/claims.js';
import { provenAddress } from '../auth/proven-address.js';

/** Each is an address, an `@domain`, or else a `sub`. */
export type Members = readonly string[];

/** What is wrong with a list, if anything. */
export function membersFault(members: Members, audience: string | undefined): string | undefined {
  if (members.length > 0 && !audience)
    return 'needs --oidc-audience, or any other site that these people sign in to could use their tokens here';
  if (members.some((member) => member.toLowerCase() === '@gmail.com'))
    return 'anyone can have an address at @gmail.com';
  const odd = members.find((member) => member.includes('@') && !/^[^@*]*@[^@*]+$/.test(member));
  return odd && `"${odd}" is neither an address nor a domain such as @example.com`;
}

/** The address or the `sub` by which the list names the token's holder, if it does. */
export function listedAs(members: Members, claims: Claims): string | undefined {
  const address = provenAddress(claims);
  const names = [address, address?.replace(/^.*@/, '@')];
  if (members.some((member) => member.includes('@') && names.includes(member.toLowerCase()))) return address;
  return members.find((member) => !member.includes('@') && member === claims.sub);
}
