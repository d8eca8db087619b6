// Identifies a client by one of its profiles.
import type { Environment } from '../config/environment.js';
import type { Profile } from '../config/schema/auth.js';
import { headerText } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { AddressList } from './addresses.js';
import { type Claims, type Grant, isMeantFor } from './claims.js';
import { NONE, type Presented, readPresented } from './credentials.js';
import type { Directory, Listing } from './directory.js';
import type { Identity, Member, Visitor } from './identity.js';
import { acceptedIssuers } from './issuers.js';
import type { JwtVerifiers } from './jwt.js';
import { certificateVerifier } from './mtls.js';
import { invalidToken, missingCredential } from './refusal.js';
import { isPlaceholder, tokenDigest } from './token.js';
import { TokenCache } from './token-cache.js';
import { unverified } from './unverified.js';

/** Verifies what was presented for one profile, and gives the identity. Throws or rejects with a Problem. */
type Proof = (visitor: Visitor, presented: Presented) => Identity | Promise<Identity>;

const AUTHORIZATION = ['authorization'];
const API_KEY = ['x-api-key'];
const BOTH = [...AUTHORIZATION, ...API_KEY];
const NO_GRANT = { claims: null, scopes: [] };

const noToken = () => missingCredential('Send a token as "Authorization: Bearer <token>" or in X-API-Key.');

function refusalOf(token: string | undefined): Problem {
  if (token === undefined) return noToken();
  return invalidToken(isPlaceholder(token) ? 'This is the name of a variable, not a token.' : undefined);
}

const digestOf = (value: string) => tokenDigest(headerText(value));

function carriersOf(secret: string, { bearer, apiKey }: Presented): readonly string[] {
  if (secret !== bearer) return secret === apiKey ? API_KEY : NONE;
  return secret === apiKey ? BOTH : AUTHORIZATION;
}

const isNamed = ({ client, profile }: Listing, { clientId, profileId }: Presented) =>
  (clientId === undefined || clientId === client.id) && (profileId === undefined || profileId === profile.id);

const isBearerAlone = ({ clientId, profileId, apiKey, further }: Presented) =>
  (clientId ?? profileId ?? apiKey ?? further[0]) === undefined;

const firstToken = ({ bearer, apiKey, further }: Presented) => bearer ?? apiKey ?? further[0];

export const hasExpired = ({ expires }: Profile): boolean => expires !== undefined && Date.now() >= Date.parse(expires);

/** Whether a token says that it is for this profile. That only chooses the profile, which then verifies it. */
function isAddressedTo({ auth }: Profile, claims: Claims): boolean {
  if (auth.type !== 'jwt' && auth.type !== 'oidc') return false;
  return (acceptedIssuers(auth)?.some((issuer) => issuer === claims.iss) ?? true) && isMeantFor(claims, auth.audience);
}

export class Members {
  // Both are filled on a profile's first call, so that loading a client parses no key and no range.
  readonly #proofs = new WeakMap<Listing, { environment: Environment; proof: Proof }>();
  readonly #addresses = new WeakMap<Member, AddressList>();
  /** The profile that a JWT, sent with nothing else, was last found to be for. */
  readonly #addressees = new TokenCache<{ token: string; listing: Listing; revision: number }>();

  constructor(
    private readonly directory: Directory,
    private readonly verifiers: JwtVerifiers,
  ) {}

  identify(visitor: Visitor, further?: readonly string[]): Identity | Promise<Identity> {
    const presented = readPresented(visitor.headers, further);
    const named = this.#named(presented) ?? this.#remembered(presented);
    if (named) return this.#proofFor(named)(visitor, presented);

    const identity = this.#byAnyToken(visitor, presented, undefined);
    if (identity) return identity;
    const token = firstToken(presented);
    const bound = token && this.#bySubject(token, presented);
    if (bound) {
      if (isBearerAlone(presented)) this.#addressees.set({ token, listing: bound, revision: this.directory.revision });
      return this.#proofFor(bound)(visitor, presented);
    }
    if (presented.clientId !== undefined)
      throw missingCredential("Send one of this client's tokens, or name its profile in X-Profile-ID.");
    throw refusalOf(token);
  }

  /** Takes a member's proof for granted, and checks the rest. */
  assume(member: Member, visitor: Visitor, grant: Grant | undefined): Identity {
    const presented = readPresented(visitor.headers);
    const takesToken = !['none', 'mtls'].includes(member.profile.auth.type);
    const token = takesToken && (presented.bearer ?? presented.apiKey);
    return this.#admit(member, visitor, token ? carriersOf(token, presented) : NONE, grant);
  }

  /** The profile that the caller's headers single out, if they do. */
  #named({ clientId, profileId }: Presented): Listing | undefined {
    if (clientId === undefined) return undefined;
    const listings = this.directory.profilesOf(clientId);
    if (listings && profileId === undefined) return listings.length === 1 ? listings[0] : undefined;
    const listing = listings?.find(({ profile }) => profile.id === profileId);
    if (!listing) throw new Problem('forbidden', 'The client or its profile is not known.');
    return listing;
  }

  #remembered(presented: Presented): Listing | undefined {
    const { bearer } = presented;
    const entry = bearer?.includes('.') && isBearerAlone(presented) ? this.#addressees.get(bearer) : undefined;
    return entry?.revision === this.directory.revision ? entry.listing : undefined;
  }

  #byAnyToken(visitor: Visitor, presented: Presented, named: Listing | undefined): Identity | undefined {
    const { bearer, apiKey, further } = presented;
    let identity = this.#byToken(bearer, visitor, presented, named) ?? this.#byToken(apiKey, visitor, presented, named);
    for (let i = 0; !identity && i < further.length; i++)
      identity = this.#byToken(further[i], visitor, presented, named);
    return identity;
  }

  // Only digests are compared, so the time taken says nothing about a token.
  #byToken(token: string | undefined, visitor: Visitor, presented: Presented, named: Listing | undefined) {
    // The store holds only hashes, so a placeholder that was stored can be recognised nowhere but here.
    if (token === undefined || isPlaceholder(token)) return undefined;
    const digest = digestOf(token);
    const listing = named ?? this.directory.withDigest(digest);
    if (!listing || !isNamed(listing, presented)) return undefined;
    if (digest === listing.digest) return this.#admit(listing, visitor, carriersOf(token, presented));
    if (Date.now() >= (listing.previous?.get(digest) ?? 0)) return undefined;
    return { ...this.#admit(listing, visitor, carriersOf(token, presented)), byPreviousToken: true };
  }

  #bySubject(token: string, presented: Presented): Listing | undefined {
    const claims = unverified(token, 'claims');
    if (typeof claims?.sub !== 'string') return undefined;
    const [listing, rival] = this.directory
      .boundTo(claims.sub)
      .filter((bound) => isNamed(bound, presented) && isAddressedTo(bound.profile, claims));
    if (rival) throw missingCredential('Name the profile for this token in X-Client-ID and X-Profile-ID.');
    return listing;
  }

  #proofFor(listing: Listing): Proof {
    const { environment } = this.directory;
    let made = this.#proofs.get(listing);
    if (made?.environment !== environment) {
      made = { environment, proof: this.#makeProof(listing, environment) };
      this.#proofs.set(listing, made);
    }
    return made.proof;
  }

  #makeProof(listing: Listing, environment: Environment): Proof {
    const { auth } = listing.profile;
    switch (auth.type) {
      case 'none':
        return (visitor) => this.#admit(listing, visitor, NONE);
      case 'token':
        return (visitor, presented) => {
          const identity = this.#byAnyToken(visitor, presented, listing);
          if (!identity) throw refusalOf(firstToken(presented));
          return identity;
        };
      case 'mtls': {
        const verify = certificateVerifier(auth, environment);
        return (visitor) => {
          verify(visitor.certificates);
          return this.#admit(listing, visitor, NONE);
        };
      }
      default: {
        const verify = this.verifiers.create(auth, environment);
        return (visitor, presented) => {
          const token = firstToken(presented);
          if (token === undefined) throw noToken();
          const carriers = carriersOf(token, presented);
          const grant = verify(token);
          return grant instanceof Promise
            ? grant.then((verified) => this.#admit(listing, visitor, carriers, verified))
            : this.#admit(listing, visitor, carriers, grant);
        };
      }
    }
  }

  /** Applies a profile's own limits, which only a caller who has proved itself gets to learn of. */
  #admit(member: Member, visitor: Visitor, secretHeaders: readonly string[], grant?: Grant): Identity {
    const { status, ips } = member.profile;
    visitor.proven = member;
    if (hasExpired(member.profile)) throw invalidToken('This profile has expired.');
    if (status === 'inactive') throw new Problem('forbidden', 'This profile is inactive.');
    if (ips && !this.#addressesOf(member, ips).has(visitor.ip))
      throw new Problem('forbidden', 'This profile may not be used from your address.');
    const { claims, scopes } = grant ?? NO_GRANT;
    return { member, claims, scopes, secretHeaders, secretParameters: NONE };
  }

  #addressesOf(member: Member, ips: readonly string[]): AddressList {
    let addresses = this.#addresses.get(member);
    if (!addresses) {
      addresses = new AddressList(ips);
      this.#addresses.set(member, addresses);
    }
    return addresses;
  }
}
