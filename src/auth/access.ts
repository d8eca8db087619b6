import type { Environment } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { KeyIn, TokenAuth } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { Evaluator } from '../pool/evaluator.js';
import { type ApiGuard, type AuthorizerTools, authorizerGuard, tokenGuard } from './api-guard.js';
import { Authorizers } from './authorizer.js';
import { type Claims, grantOf } from './claims.js';
import type { Carriers } from './credentials.js';
import { Directory } from './directory.js';
import { limitingMethods, nobody, onEndpoint } from './endpoint-guard.js';
import type { Guard, KeyedGuard, Member } from './identity.js';
import { JsonClient, type JsonSender, OFFLINE } from './json-client.js';
import { JwtVerifiers, type VerifyToken } from './jwt.js';
import { withKeyPlaces } from './key-places.js';
import { hasExpired, Members } from './members.js';

const UNCHECKED = nobody({ secretHeaders: [], secretParameters: [] });
const openGuard: Guard = () => UNCHECKED;

const MEMBER_CARRIERS = {
  secretHeaders: ['authorization', 'x-api-key', 'x-client-id', 'x-profile-id'],
  secretParameters: [],
};

/** The proof of who is calling, then all that the API and the endpoint add to it. */
function guardOf(
  prove: KeyedGuard,
  carriers: Carriers,
  api: Api & { keyIn?: KeyIn },
  endpoint: Endpoint | undefined,
): Guard {
  const keyed = api.keyIn ? withKeyPlaces(prove, carriers, api.keyIn) : { guard: prove, carriers };
  const guard = typeof api.auth === 'object' ? keyed.guard : limitingMethods(keyed.guard);
  return onEndpoint(guard, keyed.carriers, endpoint);
}

export interface AccessOptions {
  limits: Limits;
  evaluator: Evaluator;
  /** Refuse whatever would need a call to an issuer or an authorizer. */
  offline?: boolean;
}

/** Decides who is calling. It outlives reloads, and so do the keys and verdicts it has fetched. */
export class Access {
  readonly #directory = new Directory();
  readonly #client: JsonSender;
  readonly #verifiers: JwtVerifiers;
  readonly #members: Members;
  readonly #tools: AuthorizerTools;
  /** One for all the endpoints of an API. */
  readonly #apiGuards = new WeakMap<TokenAuth, ApiGuard>();

  /** For the gateway's own paths: as for `auth: required`, but whatever the profile's `methods`. */
  readonly memberGuard: KeyedGuard = (visitor, further) => this.#members.identify(visitor, further);

  constructor({ limits, evaluator, offline }: AccessOptions) {
    this.#client = offline ? OFFLINE : new JsonClient();
    this.#verifiers = new JwtVerifiers(this.#client);
    this.#members = new Members(this.#directory, this.#verifiers);
    this.#tools = { limits, evaluator, authorizers: new Authorizers(this.#client) };
  }

  // Guards see each of these changes at once.

  setEnvironment(environment: Environment): void {
    this.#directory.setEnvironment(environment);
  }

  setClients(clients: readonly Client[]): void {
    this.#directory.setClients(clients);
  }

  putClient(client: Client): void {
    this.#directory.put(client);
  }

  removeClient(id: string): void {
    this.#directory.remove(id);
  }

  /** A client's profile, with no proof asked for. With no `profileId`, its first usable one, else its first. */
  member(clientId: string, profileId?: string): Member | undefined {
    const members = this.#directory.profilesOf(clientId) ?? [];
    if (profileId !== undefined) return members.find(({ profile }) => profile.id === profileId);
    return members.find(({ profile }) => profile.status !== 'inactive' && !hasExpired(profile)) ?? members[0];
  }

  guard(api: Api, endpoint: Endpoint | undefined): Guard {
    const { auth = 'required' } = api;
    if (auth === 'none') return openGuard;
    if (auth === 'required') return guardOf(this.memberGuard, MEMBER_CARRIERS, api, endpoint);
    const own = this.#apiGuard(auth);
    return guardOf(own.guard, own, api, endpoint);
  }

  /** For samples: a guard that takes the caller to be this member, or to hold these claims, and checks all the rest. */
  assume(api: Api, endpoint: Endpoint | undefined, { member, claims }: { member?: Member; claims?: Claims }): Guard {
    const { auth = 'required' } = api;
    const grant = claims && grantOf(claims);
    if (auth === 'required' && member)
      return guardOf((visitor) => this.#members.assume(member, visitor, grant), MEMBER_CARRIERS, api, endpoint);
    if (typeof auth === 'string' || !grant) return this.guard(api, endpoint);
    const own = this.#apiGuard(auth);
    return guardOf(() => own.identify(grant), own, api, endpoint);
  }

  close(): void {
    this.#client.close();
  }

  #apiGuard(auth: TokenAuth): ApiGuard {
    const made =
      this.#apiGuards.get(auth) ??
      (auth.type === 'authorizer' ? authorizerGuard(auth, this.#tools) : tokenGuard(auth, this.#verifier(auth)));
    this.#apiGuards.set(auth, made);
    return made;
  }

  /** Follows the environment, where a key may be replaced while the API stays as it is. */
  #verifier(auth: Exclude<TokenAuth, { type: 'authorizer' }>): VerifyToken {
    let made: { environment: Environment; verify: VerifyToken } | undefined;
    return (token) => {
      const { environment } = this.#directory;
      if (made?.environment !== environment) made = { environment, verify: this.#verifiers.create(auth, environment) };
      return made.verify(token);
    };
  }
}
