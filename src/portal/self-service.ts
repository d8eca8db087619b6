// The changes that a customer can make to its own account. Each is audited.
import { LRUCache } from 'lru-cache';
import { hashToken, newToken } from '../auth/token.js';
import type { Profile } from '../config/schema/auth.js';
import { Problem } from '../http/problem.js';
import type { Call } from '../management/access.js';
import type { ManagementService } from '../management/service.js';
import type { Customer } from './sign-in.js';

/** Each change is stored for good and sent to every worker, so a customer's script must not make them without end. */
const CHANGES_PER_MINUTE = 20;
const MOST_KEYS = 20;

const noSuchKey = () => new Problem('not_found', 'You have no such key.');

function keyId(name: string): string {
  const words = name.normalize('NFKD').replace(/\p{M}/gu, '').match(/\w+/g);
  if (!words) throw new Problem('invalid_request', "A key's name needs a Latin letter or a digit.");
  return words.join('-').slice(0, 100);
}

export class SelfService {
  readonly #recent = new LRUCache<string, { changes: number }>({ max: 10_000, ttl: 60_000 });

  constructor(private readonly service: ManagementService) {}

  /** Counts one change, and names it for the audit log. */
  call({ client: { id } }: Customer, action: string, given?: Call['arguments']): Call {
    const recent = this.#recent.get(id) ?? { changes: 0 };
    if (recent.changes === 0) this.#recent.set(id, recent);
    if (++recent.changes > CHANGES_PER_MINUTE)
      throw new Problem('rate_limited', 'Too many changes. Try again in a minute.', { headers: ['retry-after', '60'] });
    return { actor: id, role: 'modifier', via: 'portal', action, target: `clients/${id}`, arguments: given };
  }

  /** A key that has leaked must not be able to make others, or to run up a fee. */
  requireSelfServe({ client, token }: Customer): void {
    if (!this.service.accounts.isSignedUp(client.id))
      throw new Problem('forbidden', "Only this API's provider can make that change.");
    if (token) throw new Problem('forbidden', 'A key cannot make that change. Sign in to your account first.');
  }

  /** A token may replace only itself. */
  rotateToken(customer: Customer, profile = customer.token?.profile.id): Promise<string> {
    const { client, token } = customer;
    if (!profile || (token && token.profile.id !== profile)) throw noSuchKey();
    if (token?.replaced) throw new Problem('forbidden', 'This token has already been replaced.');
    if (this.service.servedFile && !this.service.accounts.isSignedUp(client.id))
      throw new Problem('conflict', "Only this API's provider can make that change.");
    return this.service.rotateToken(this.call(customer, 'portal.rotate_token', { profile }), client.id, profile);
  }

  async addKey(customer: Customer, name: string): Promise<{ id: string; token: string }> {
    const [id, token] = [keyId(name), newToken()];
    await this.#editKeys(customer, 'portal.add_key', id, (keys) => {
      if (keys.some((key) => key.id === id)) throw new Problem('conflict', `You already have a key named ${id}.`);
      if (keys.length >= MOST_KEYS) throw new Problem('conflict', `You can have ${MOST_KEYS} keys. Revoke one first.`);
      return [...keys, { id, auth: { type: 'token', tokenHash: hashToken(token) } }];
    });
    return { id, token };
  }

  removeKey(customer: Customer, id: string): Promise<void> {
    return this.#editKeys(customer, 'portal.remove_key', id, (keys) => {
      if (!keys.some((key) => key.id === id)) throw noSuchKey();
      return keys.filter((key) => key.id !== id);
    });
  }

  async setLimit(customer: Customer, metric: string, units: number): Promise<void> {
    const call = this.call(customer, 'portal.set_limit', { metric, units });
    await this.service.accounts.setOwnLimit(call, customer.client.id, metric, units);
  }

  async #editKeys(customer: Customer, action: string, profile: string, edit: (keys: Profile[]) => Profile[]) {
    this.requireSelfServe(customer);
    await this.service.accounts.edit(this.call(customer, action, { profile }), customer.client.id, (client) => ({
      ...client,
      profiles: edit(client.profiles ?? []),
    }));
  }
}
