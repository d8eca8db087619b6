// Who is using the portal: the holder of a session, or of one of the client's own tokens, checked as the gateway would
// check it. Sessions are in the store, so any replica can answer.
import type { Request } from 'express';
import { Directory } from '../auth/directory.js';
import type { Identity } from '../auth/identity.js';
import { JsonClient } from '../auth/json-client.js';
import { JwtVerifiers } from '../auth/jwt.js';
import { Members } from '../auth/members.js';
import type { Origin } from '../auth/proxies.js';
import type { Profile } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { ConfigUpdate } from '../config/update.js';
import { type HeaderList, headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { ManagementService } from '../management/service.js';
import { read } from '../storefront/sign-up/tickets.js';
import { type Addresses, headersOf } from './addresses.js';
import { readCookie } from './cookies.js';

export interface Customer {
  readonly client: Client;
  readonly origin: Origin;
  /** Undefined in a session. */
  readonly token?: {
    readonly profile: Profile;
    /** The Authorization header. */
    readonly authorization: string;
    /** It has been replaced, and is within its overlap. */
    readonly replaced: boolean;
  };
}

const unauthenticated = (detail: string) =>
  new Problem('unauthenticated', detail, { headers: ['www-authenticate', 'Bearer realm="portal"'] });
const notSignedIn = () => unauthenticated('This token is not valid here. It may have been replaced, or have expired.');

export function admit(client: Client): Client {
  if (!client.portal) throw new Problem('forbidden', 'This client has not been given access to the portal.');
  return client;
}

export class SignIn {
  readonly #client = new JsonClient();
  readonly #directory = new Directory();
  readonly #members = new Members(this.#directory, new JwtVerifiers(this.#client));
  readonly #unsubscribe: () => void;
  #listed: unknown;

  constructor(
    private readonly service: ManagementService,
    private readonly addresses: Addresses,
  ) {
    this.#listAll();
    this.#unsubscribe = service.subscribe((update) => this.#follow(update));
  }

  /** Rejects with a Problem unless the request proves a client that may use the portal. */
  async identify(request: Request): Promise<Customer> {
    const { authorization } = request.headers;
    const origin = this.addresses.caller(request);
    if (!authorization) return { client: admit(await this.#inSession(request)), origin };
    // A token rotated on another replica a moment ago must work here.
    await this.service.refresh();
    // A served file is reloaded without notice.
    if (this.service.servedFile && this.#listed !== this.service.snapshot) this.#listAll();

    const { member, byPreviousToken: replaced = false } = await this.#prove(headersOf(request), origin.ip, 'GET');
    // A profile of type `none` is anyone who knows its name.
    if (!member || member.profile.auth.type === 'none') throw notSignedIn();
    return { client: admit(member.client), origin, token: { profile: member.profile, authorization, replaced } };
  }

  close(): void {
    this.#unsubscribe();
    this.#client.close();
  }

  async #inSession(request: Request): Promise<Client> {
    const secret = readCookie(request, 'session', this.addresses.portal(request));
    if (!secret) throw unauthenticated('Sign in first.');
    const session = await read(this.service.database, 'session', secret);
    await this.service.refresh();
    const client = session && this.service.client(session.client);
    // An operator may give a deleted client's id to someone else.
    if (!client || client.email !== session.email) throw unauthenticated('Your session has ended. Sign in again.');
    return client;
  }

  async #prove(headers: HeaderList, ip: string, method: string): Promise<Identity> {
    const scope = () => {
      throw new Error('a profile reads no expression');
    };
    try {
      return await this.#members.identify({ method, headers, ip, query: undefined, certificates: undefined, scope });
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      // A profile's methods are about calls to APIs, so any that it allows will do here.
      const allowed = headerValue(error.headers, 'allow')?.split(',')[0];
      if (allowed && allowed !== method) return this.#prove(headers, ip, allowed);
      throw error.status === 401 ? notSignedIn() : error;
    }
  }

  #listAll(): void {
    this.#listed = this.service.snapshot;
    this.#directory.setEnvironment(this.service.environment);
    this.#directory.setClients([...this.service.clients()]);
  }

  #follow({ environment, clients }: ConfigUpdate): void {
    this.#directory.setEnvironment(environment);
    if (clients?.all) this.#directory.setClients([]);
    for (const id of clients?.remove ?? []) this.#directory.remove(id);
    for (const client of clients?.put ?? []) this.#directory.put(client);
  }
}
