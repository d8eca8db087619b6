import type { Environment } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { TokenAuth } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { Evaluator } from '../pool/evaluator.js';
import { type ApiGuard, type AuthorizerTools, authorizerGuard, tokenGuard } from './api-guard.js';
import { Authorizers } from './authorizer.js';
import { Directory } from './directory.js';
import { allowingAnonymous, nobody, requiringGrants } from './endpoint-guard.js';
import type { Guard, Member } from './identity.js';
import { JsonClient } from './json-client.js';
import { JwtVerifiers, type VerifyToken } from './jwt.js';
import { Members } from './members.js';

const UNCHECKED = nobody({ secretHeaders: [], secretParameter: undefined });
const openGuard: Guard = () => UNCHECKED;

const MEMBER_HEADERS = ['authorization', 'x-api-key', 'x-client-id', 'x-profile-id'];

/** Decides who is calling. It outlives reloads, and so do the keys and verdicts it has fetched. */
export class Access {
  readonly #client = new JsonClient();
  readonly #verifiers = new JwtVerifiers(this.#client);
  readonly #directory = new Directory();
  readonly #members = new Members(this.#directory, this.#verifiers);
  readonly #tools: AuthorizerTools;
  /** One for all the endpoints of an API. */
  readonly #apiGuards = new WeakMap<TokenAuth, ApiGuard>();

  /** As for `auth: required`. */
  readonly memberGuard: Guard = (visitor) => this.#members.identify(visitor);

  constructor({ limits, evaluator }: { limits: Limits; evaluator: Evaluator }) {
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

  /** A client's profile, with no proof asked for. With no `profileId`, its first active one, else its first. */
  member(clientId: string, profileId?: string): Member | undefined {
    const members = this.#directory.profilesOf(clientId) ?? [];
    if (profileId !== undefined) return members.find(({ profile }) => profile.id === profileId);
    return members.find(({ profile }) => profile.status !== 'inactive') ?? members[0];
  }

  guard({ auth = 'required' }: Api, endpoint: Endpoint | undefined): Guard {
    if (auth === 'none') return openGuard;
    const { guard, ...carriers } =
      auth === 'required'
        ? { guard: this.memberGuard, secretHeaders: MEMBER_HEADERS, secretParameter: undefined }
        : this.#apiGuard(auth);
    if (!endpoint) return guard;
    return endpoint.anonymous ? allowingAnonymous(guard, carriers) : requiringGrants(guard, endpoint);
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
