import type { Client } from '../config/schema/document.js';
import type { ConfigUpdate } from '../config/update.js';
import { termsOf } from './terms.js';

const isUnmoved = (a: Client, b: Client) => a.product === b.product && a.since === b.since && a.timeZone === b.timeZone;

/**
 * Since when this worker has charged each client on its present terms. The ledger starts a row there, which keeps
 * units in the order that tiers need, even when a price changes and changes back within one hour.
 */
export class Onsets {
  readonly #started = Date.now();
  #clients = new Map<string, { client: Client; at: number }>();
  #metrics = new Map<string, { terms: string; at: number }>();

  /** True if the terms of a client or a metric that it knew have changed. */
  follow({ catalog, clients }: ConfigUpdate, now: number): boolean {
    let changed = false;
    const [knownClients, knownMetrics] = [this.#clients, this.#metrics];
    if (clients?.all) this.#clients = new Map();
    for (const id of clients?.remove ?? []) this.#clients.delete(id);
    for (const client of clients?.put ?? []) {
      const known = knownClients.get(client.id);
      const same = known && isUnmoved(known.client, client);
      changed ||= known !== undefined && !same;
      this.#clients.set(client.id, { client, at: same ? known.at : now });
    }
    if (catalog) this.#metrics = new Map();
    for (const product of catalog?.products ?? []) {
      for (const metric of product.metrics ?? []) {
        const key = `${product.id} ${metric.label}`;
        const terms = `${termsOf(product.id, metric).id} ${metric.limit?.per}`;
        const known = knownMetrics.get(key);
        changed ||= known !== undefined && known.terms !== terms;
        this.#metrics.set(key, known?.terms === terms ? known : { terms, at: now });
      }
    }
    return changed;
  }

  of(client: Client, label: string): number {
    const metric = this.#metrics.get(`${client.product} ${label}`);
    return Math.max(this.#started, this.#clients.get(client.id)?.at ?? 0, metric?.at ?? 0);
  }
}
