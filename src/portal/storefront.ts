// Joins the storefront to a running gateway. It runs with or without the portal's port, as webhooks need none.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '../gateway/grants.js';
import type { Call } from '../management/access.js';
import { forGateway } from '../management/secrets/variables.js';
import type { ManagementService } from '../management/service.js';
import { startBackground } from '../storefront/background.js';
import { Post } from '../storefront/mail/post.js';
import type { Shop } from '../storefront/shop.js';
import { Cashier } from '../storefront/stripe/cashier.js';
import { applyPlan } from './plan-changes.js';

/** A service that does not answer must not hold up a shutdown. What was cut off is tried again later. */
const CLOSE_MS = 2000;

export interface RunningStorefront {
  shop: Shop;
  post: Post;
  cashier: Cashier;
  close(): Promise<void>;
}

function shopOf(service: ManagementService, ownUrl: string | undefined): Shop {
  const resolved = new WeakMap<Catalog, Catalog>();
  return {
    database: service.database,
    get environment() {
      return service.environment;
    },
    get portalUrl() {
      return (service.catalog().storefront?.url ?? ownUrl)?.replace(/\/+$/, '');
    },
    catalog() {
      const stored = service.catalog();
      if (service.servedFile) return stored;
      // The variables that its secrets name are withheld from the environment.
      const catalog = resolved.get(stored) ?? forGateway(stored, service.checks.exposed).catalog;
      resolved.set(stored, catalog);
      return catalog;
    },
    client: (id) => service.client(id),
    refresh: () => service.refresh(),
  };
}

/** `ownUrl` is the portal on this host, for want of `storefront.url`. */
export function startStorefront(service: ManagementService, ownUrl?: string): RunningStorefront {
  const shop = shopOf(service, ownUrl);
  const post = new Post(shop);
  const background = startBackground(shop, post);
  const byStripe = (action: string, target: string): Call => ({
    actor: 'stripe',
    role: 'modifier',
    via: 'system',
    action,
    target,
  });
  const cashier = new Cashier(shop, {
    applyPlan: (client, plan) => applyPlan(service, byStripe('portal.change_plan', `clients/${client}`), client, plan),
    audit: (transaction, action, target, detail) =>
      service.audit.recordChange(transaction, byStripe(action, target), null, detail),
  });
  return {
    shop,
    post,
    cashier,
    async close() {
      const closed = Promise.all([background.close().then(() => post.close()), cashier.close()]);
      await Promise.race([closed, sleep(CLOSE_MS, undefined, { ref: false })]);
    },
  };
}
