// Moves a customer between products: up at once, down at the month's end.
import type { Client, Product } from '../config/schema/document.js';
import type { Call } from '../management/access.js';
import { notFound } from '../management/refusals.js';
import type { ManagementService } from '../management/service.js';
import { checkLimits, isDowngrade, offeredProduct } from '../storefront/plans.js';
import { productOf } from '../storefront/shop.js';
import type { Plan } from '../storefront/stripe/tasks.js';
import type { Timing } from './replies.js';

/** Leaving a trial takes effect at once, or its fee would start before the month had ended. */
export async function timingOf(service: ManagementService, client: Client, to: Product | undefined): Promise<Timing> {
  if (!isDowngrade(productOf(service.catalog(), client.product), to)) return 'now';
  return (await service.accounts.trialEnds(client.id)) ? 'now' : 'monthEnd';
}

/** Doing it again changes nothing. Choosing the present product calls off a change that is waiting. */
export async function applyPlan(service: ManagementService, call: Call, id: string, plan: Plan): Promise<Timing> {
  await service.refresh();
  const client = service.client(id);
  if (!client) throw notFound('client', id);
  const product = offeredProduct(service.catalog(), client, plan.product);
  checkLimits(product, plan.limits);
  const timing = await timingOf(service, client, product);
  await service.accounts.changeProduct({ ...call, arguments: { product: product.id, timing } }, id, product.id, timing);
  for (const [metric, units] of timing === 'now' ? Object.entries(plan.limits) : []) {
    const setting = { ...call, action: 'portal.set_limit', arguments: { metric, units } };
    await service.accounts.setOwnLimit(setting, id, metric, units);
  }
  return timing;
}
