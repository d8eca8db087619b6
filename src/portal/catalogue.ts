// What anyone may know of what is on sale. Fields are copied by name, so a new one stays private until it is added here.
import Big from 'big.js';
import type { Product } from '../config/schema/document.js';
import type { Metric, Policy } from '../config/schema/metering.js';
import { apisWithin, type Catalog } from '../gateway/grants.js';

export interface Money {
  amount: string;
  currency: string;
}

export interface MetricView extends Pick<Metric, 'label' | 'limit' | 'price'> {
  name: string;
  prepaid: boolean;
  packages: (Money & { units: number })[];
}

export interface ProductView {
  id: string;
  name: string;
  description: string | null;
  fee: Money | null;
  trialDays: number;
  metrics: MetricView[];
  /** Ids. */
  apis: string[];
  rateLimits: Policy['limits'];
}

export interface StorefrontView {
  name: string;
  description: string | null;
  contact: string | null;
  /** `oidc` is what the provider is called. */
  signUp: { email: boolean; oidc: string | null };
  payments: 'stripe' | 'operator';
  products: ProductView[];
}

const moneyView = ({ amount, currency }: { amount: string | number; currency: string }): Money => ({
  amount: typeof amount === 'string' ? amount : Big(amount).toFixed(),
  currency,
});

function metricView({ label, name = label, limit, price, prepaid = false, packages = [] }: Metric): MetricView {
  return {
    label,
    name,
    limit,
    price,
    prepaid,
    packages: packages.map((one) => ({ units: one.units, ...moneyView(one) })),
  };
}

export function productView(catalog: Catalog, product: Product): ProductView {
  return {
    id: product.id,
    name: product.name || product.id,
    description: product.description ?? null,
    fee: product.fee ? moneyView(product.fee) : null,
    trialDays: product.trialDays ?? 0,
    metrics: (product.metrics ?? []).map(metricView),
    apis: apisWithin(catalog, product.apis ?? []).map(({ id }) => id),
    rateLimits: catalog.policies?.find(({ id }) => id === product.policy)?.limits ?? [],
  };
}

export const publicProducts = (catalog: Catalog): Product[] => (catalog.products ?? []).filter((one) => one.public);

export function storefrontView(catalog: Catalog): StorefrontView {
  const { name = 'Developer portal', description, contact, signUp, payments } = catalog.storefront ?? {};
  const oidc = signUp?.oidc;
  return {
    name,
    description: description ?? null,
    contact: contact ?? null,
    signUp: { email: signUp?.email !== undefined, oidc: oidc ? (oidc.name ?? new URL(oidc.issuer).hostname) : null },
    payments: payments?.stripe ? 'stripe' : 'operator',
    products: publicProducts(catalog).map((product) => productView(catalog, product)),
  };
}
