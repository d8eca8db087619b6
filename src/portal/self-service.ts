// The two changes a customer can make: a new token, and its own limit. Both are revisions, and are audited.
import { LRUCache } from 'lru-cache';
import { Problem } from '../http/problem.js';
import type { Call } from '../management/access.js';
import { invalidField, notFound } from '../management/refusals.js';
import type { ManagementService } from '../management/service.js';
import type { Customer } from './sign-in.js';
import { productOf } from './views.js';

/** Each change is stored for good and sent to every worker, so a customer's script must not make them without end. */
const CHANGES_PER_MINUTE = 20;

export class SelfService {
  readonly #recent = new LRUCache<string, { changes: number }>({ max: 10_000, ttl: 60_000 });

  constructor(private readonly service: ManagementService) {}

  /** Only of the profile it signed in with. */
  rotateToken(customer: Customer): Promise<string> {
    return this.service.rotateToken(
      this.#call(customer, 'portal.rotate_token'),
      customer.client.id,
      customer.profile.id,
    );
  }

  async setLimit(customer: Customer, label: string, units: number): Promise<void> {
    const call = { ...this.#call(customer, 'portal.set_limit'), arguments: { metric: label, units } };
    await this.service.editClient(call, customer.client.id, (client) => {
      const metric = productOf(this.service.catalog(), client)?.metrics?.find((one) => one.label === label);
      if (!metric) throw notFound('metric', label);
      if (!metric.limit?.adjustable) throw new Problem('forbidden', 'Your plan does not let you change this limit.');
      const most = metric.limit.max ?? metric.limit.units;
      if (units > most) throw invalidField(['units'], `the most that your plan allows is ${most}`);
      return { ...client, limits: { ...client.limits, [label]: units } };
    });
  }

  #call({ client: { id } }: Customer, action: string): Call {
    if (this.service.servedFile) throw new Problem('conflict', "Only this API's provider can make that change.");
    const recent = this.#recent.get(id) ?? { changes: 0 };
    if (recent.changes === 0) this.#recent.set(id, recent);
    if (++recent.changes > CHANGES_PER_MINUTE)
      throw new Problem('rate_limited', 'Too many changes. Try again in a minute.', { headers: ['retry-after', '60'] });
    return { actor: id, role: 'modifier', via: 'portal', action, target: `clients/${id}` };
  }
}
