import { isDeepStrictEqual } from 'node:util';
import { type Environment, reveal } from '../config/environment.js';
import type { Profile } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { Member } from './identity.js';
import { digestOfHash, tokenDigest } from './token.js';

/** The SHA-256 of a profile's token, if it has one. */
export function digestOf({ auth }: Profile, environment: Environment): string | undefined {
  if (auth.type !== 'token') return undefined;
  if (auth.tokenHash) return digestOfHash(auth.tokenHash);
  try {
    return auth.token && tokenDigest(reveal(auth.token, environment));
  } catch {
    // A new environment arrives before the clients that go with it; a token that it lacks matches nothing.
    return undefined;
  }
}

const subjectOf = ({ auth }: Profile) => (auth.type === 'jwt' || auth.type === 'oidc' ? auth.subject : undefined);

export interface Listing extends Member {
  /** The SHA-256 of the profile's token. */
  digest: string | undefined;
  /** When each of its previous tokens stops working, by SHA-256. */
  readonly previous: ReadonlyMap<string, number> | undefined;
}

function listingOf(client: Client, profile: Profile): Listing {
  const previous =
    profile.auth.type === 'token' && profile.previousTokens?.length
      ? new Map(profile.previousTokens.map(({ tokenHash, expires }) => [digestOfHash(tokenHash), Date.parse(expires)]))
      : undefined;
  return { client, profile, digest: undefined, previous };
}

/** Every client's profiles, found by id, by token or by the subject they are bound to. */
export class Directory {
  #environment: Environment = { variables: {}, files: {} };
  readonly #byClient = new Map<string, readonly Listing[]>();
  readonly #byDigest = new Map<string, Listing>();
  readonly #byPreviousDigest = new Map<string, Listing>();
  readonly #bySubject = new Map<string, Set<Listing>>();
  #revision = 0;

  /** Rises whenever a profile comes or goes. */
  get revision(): number {
    return this.#revision;
  }

  /** The same object until its content changes. */
  get environment(): Environment {
    return this.#environment;
  }

  setEnvironment(environment: Environment): void {
    if (isDeepStrictEqual(environment, this.#environment)) return;
    this.#environment = environment;
    for (const listing of [...this.#byClient.values()].flat()) {
      const { auth } = listing.profile;
      if (auth.type !== 'token' || typeof auth.token !== 'object') continue;
      this.#unlist(listing);
      this.#list(listing);
    }
  }

  setClients(clients: readonly Client[]): void {
    this.#revision++;
    this.#byClient.clear();
    this.#byDigest.clear();
    this.#byPreviousDigest.clear();
    this.#bySubject.clear();
    for (const client of clients) this.put(client);
  }

  put(client: Client): void {
    this.remove(client.id);
    const listings = (client.profiles ?? []).map((profile) => listingOf(client, profile));
    this.#byClient.set(client.id, listings);
    for (const listing of listings) this.#list(listing);
  }

  remove(clientId: string): void {
    for (const listing of this.#byClient.get(clientId) ?? []) this.#unlist(listing);
    this.#byClient.delete(clientId);
  }

  /** Undefined for an unknown client. */
  profilesOf(clientId: string): readonly Listing[] | undefined {
    return this.#byClient.get(clientId);
  }

  /** The profile whose token this is, or else was. */
  withDigest(digest: string): Listing | undefined {
    return this.#byDigest.get(digest) ?? this.#byPreviousDigest.get(digest);
  }

  boundTo(subject: string): Listing[] {
    return [...(this.#bySubject.get(subject) ?? [])];
  }

  #list(listing: Listing): void {
    this.#revision++;
    listing.digest = digestOf(listing.profile, this.#environment);
    if (listing.digest) this.#byDigest.set(listing.digest, listing);
    for (const digest of listing.previous?.keys() ?? []) this.#byPreviousDigest.set(digest, listing);
    const subject = subjectOf(listing.profile);
    if (subject) this.#bySubject.set(subject, (this.#bySubject.get(subject) ?? new Set<Listing>()).add(listing));
  }

  #unlist(listing: Listing): void {
    this.#revision++;
    // Within one change a token can move to a profile that was listed first.
    if (listing.digest && this.#byDigest.get(listing.digest) === listing) this.#byDigest.delete(listing.digest);
    for (const digest of listing.previous?.keys() ?? [])
      if (this.#byPreviousDigest.get(digest) === listing) this.#byPreviousDigest.delete(digest);
    const subject = subjectOf(listing.profile);
    if (subject === undefined) return;
    const bound = this.#bySubject.get(subject);
    if (bound?.delete(listing) && bound.size === 0) this.#bySubject.delete(subject);
  }
}
