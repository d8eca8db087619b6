// The rules of choosing a product: what may be chosen, whether it takes a card, and when the change takes effect.
import Big from 'big.js';
import type { Client, Product } from '../config/schema/document.js';
import type { Catalog } from '../gateway/grants.js';
import { Problem } from '../http/problem.js';
import { type NewOrder, newOrderId } from './orders.js';
import { productOf } from './shop.js';

const feeOf = (product: Product | undefined) => Big(product?.fee?.amount ?? 0);

/** It can lead to an invoice. */
export const isBilled = (product: Product): boolean =>
  feeOf(product).gt(0) || (product.metrics ?? []).some(({ price, prepaid }) => price && !prepaid);

/** A lower fee, or the same fee and no other charges, is a downgrade. So is a fee that cannot be compared. */
export function isDowngrade(from: Product | undefined, to: Product | undefined): boolean {
  if (!from || !to) return from !== undefined;
  const [before, after] = [feeOf(from), feeOf(to)];
  if (before.gt(0) && from.fee?.currency !== to.fee?.currency) return true;
  return (
    after.lt(before) || (after.eq(before) && isBilled(from) && !isBilled(to) && !to.metrics?.some((m) => m.prepaid))
  );
}

/** A public product, or the client's own. */
export function offeredProduct(catalog: Catalog, client: Client, id: string): Product {
  const product = productOf(catalog, id);
  if (!product || !(product.public || client.product === id)) throw new Problem('not_found', 'There is no such plan.');
  return product;
}

export function checkLimits(product: Product, limits: Record<string, number>): void {
  for (const [label, units] of Object.entries(limits)) {
    const limit = product.metrics?.find((metric) => metric.label === label)?.limit;
    if (!limit?.adjustable) throw new Problem('invalid_request', `This plan has no limit "${label}" that you can set.`);
    const most = limit.max ?? limit.units;
    if (units > most) throw new Problem('invalid_request', `The most that this plan allows of "${label}" is ${most}.`);
  }
}

export interface PackageChoice {
  metric: string;
  units: number;
  /** As the buyer saw them, so that a price which has changed since is not charged unseen. */
  amount?: string;
  currency?: string;
}

export function orderFor(
  catalog: Catalog,
  client: Client,
  product: Product | undefined,
  choice: PackageChoice,
): NewOrder {
  const { metric, units } = choice;
  const offer = product?.metrics
    ?.find(({ label, prepaid }) => prepaid && label === metric)
    ?.packages?.find(
      (one) =>
        one.units === units &&
        Big(one.amount).eq(choice.amount ?? one.amount) &&
        one.currency === (choice.currency ?? one.currency),
    );
  if (!product || !offer) throw new Problem('not_found', 'This package is not on offer, or its price has changed.');
  const amount = Big(offer.amount);
  // A free package could be taken without end, so the operator grants each.
  const provider = catalog.storefront?.payments?.stripe && amount.gt(0) ? 'stripe' : 'operator';
  const priced = { amount: amount.toFixed(), currency: offer.currency, provider } as const;
  return { id: newOrderId(), client: client.id, product: product.id, metric, units, ...priced };
}
