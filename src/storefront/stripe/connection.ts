// The official SDK, loaded on first use.
import type Stripe from 'stripe';
import { reveal } from '../../config/environment.js';
import { messageOf, Problem } from '../../http/problem.js';
import type { Queryable } from '../../store/database.js';
import { outboundFetch } from '../outbound.js';
import type { Shop } from '../shop.js';
import type { Plan } from './tasks.js';

const TIMEOUT_MS = 15_000;

/** What a payment changes beyond the storefront's own tables. */
export interface Clerk {
  applyPlan(client: string, plan: Plan): Promise<unknown>;
  audit(transaction: Queryable, action: string, target: string, detail: object): Promise<void>;
}

export interface Till {
  stripe: Stripe;
  shop: Shop;
  clerk: Clerk;
}

let last: { settings: string; stripe: Stripe } | undefined;

export async function connect(shop: Shop): Promise<Stripe> {
  const { secretKey, url } = shop.catalog().storefront?.payments?.stripe ?? {};
  if (!secretKey) throw new Problem('not_found', 'Payments by card are not offered here.');
  const key = reveal(secretKey, shop.environment);
  const settings = `${url} ${key}`;
  if (last?.settings === settings) return last.stripe;
  const { default: Sdk } = await import('stripe');
  const other = url ? new URL(url) : undefined;
  const protocol = other?.protocol === 'http:' ? 'http' : 'https';
  const address = other && { protocol, host: other.hostname, port: other.port || (protocol === 'http' ? 80 : 443) };
  const options = {
    ...address,
    httpClient: Sdk.createFetchHttpClient(outboundFetch),
    timeout: TIMEOUT_MS,
    maxNetworkRetries: 1,
    telemetry: false,
  } as Stripe.StripeConfig;
  last = { settings, stripe: new Sdk(key, options) };
  return last.stripe;
}

export const faultOf = (error: unknown) => error as { type?: string; code?: string; param?: string };

/** Stripe quotes a part of a key that it refuses. */
export const reasonOf = (error: unknown): string =>
  faultOf(error).type === 'StripeAuthenticationError'
    ? 'Stripe refused storefront.payments.stripe.secretKey'
    : messageOf(error).slice(0, 300);

export const idOf = (object: string | { id: string } | null | undefined): string | undefined =>
  typeof object === 'string' ? object : object?.id;
