// Every portal call carries the client's own token, and is checked as the gateway would check it. There is no session,
// so any replica can answer, and a rotated token or an inactive profile stops working here as soon as it does there.
import type { IncomingMessage } from 'node:http';
import { Directory } from '../auth/directory.js';
import type { Member } from '../auth/identity.js';
import { JsonClient } from '../auth/json-client.js';
import { JwtVerifiers } from '../auth/jwt.js';
import { Members } from '../auth/members.js';
import { type Origin, TrustedProxies } from '../auth/proxies.js';
import type { ConfigUpdate } from '../config/update.js';
import { type HeaderList, headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { ManagementService } from '../management/service.js';

export interface Customer extends Member {
  readonly origin: Origin;
  /** The Authorization header it signed in with. */
  readonly authorization: string;
}

const notSignedIn = () =>
  new Problem('unauthenticated', 'This token is not valid here. It may have been replaced, or have expired.', {
    headers: ['www-authenticate', 'Bearer realm="portal"'],
  });

export class SignIn {
  readonly #client = new JsonClient();
  readonly #directory = new Directory();
  readonly #members = new Members(this.#directory, new JwtVerifiers(this.#client));
  readonly #proxies: TrustedProxies;
  readonly #unsubscribe: () => void;
  #listed: unknown;

  constructor(
    private readonly service: ManagementService,
    trustedProxies: readonly string[],
  ) {
    this.#proxies = new TrustedProxies(trustedProxies);
    this.#listAll();
    this.#unsubscribe = service.subscribe((update) => this.#follow(update));
  }

  /** Rejects with a Problem unless the request proves a client that may use the portal. */
  async identify(request: IncomingMessage): Promise<Customer> {
    const { authorization } = request.headers;
    if (!authorization) throw notSignedIn();
    // A token rotated on another replica a moment ago must work here.
    await this.service.refresh();
    // A served file is reloaded without notice.
    if (this.service.servedFile && this.#listed !== this.service.snapshot) this.#listAll();

    const headers = request.rawHeaders.map((text, index) => (index % 2 ? text : text.toLowerCase()));
    const origin = this.#proxies.resolve(request.socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? '', headers);
    const member = await this.#prove(headers, origin.ip, 'GET');
    // A profile of type `none` is anyone who knows its name.
    if (!member || member.profile.auth.type === 'none') throw notSignedIn();
    if (!member.client.portal) throw new Problem('forbidden', 'This client has not been given access to the portal.');
    return { client: member.client, profile: member.profile, origin, authorization };
  }

  close(): void {
    this.#unsubscribe();
    this.#client.close();
  }

  async #prove(headers: HeaderList, ip: string, method: string): Promise<Member | undefined> {
    const scope = () => {
      throw new Error('a profile reads no expression');
    };
    try {
      return (await this.#members.identify({ method, headers, ip, query: undefined, certificates: undefined, scope }))
        .member;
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
