// Products, clients and limits that admit nobody, charge nothing or apply to nothing.
import { hasExpired } from '../../auth/members.js';
import type { Fault, FieldPath } from '../../config/fault.js';
import type { Config, Product } from '../../config/schema/document.js';
import type { Metric } from '../../config/schema/metering.js';

/** Whether some grant overlaps an `api` or `api.endpoint`. */
const reaches = (grants: ReadonlySet<string>, reference: string) =>
  reference === '*' ||
  ['*', reference, reference.split('.')[0] as string].some((name) => grants.has(name)) ||
  [...grants].some((grant) => grant.startsWith(`${reference}.`));

function* outOfReach(references: string[] | undefined, grants: ReadonlySet<string>, path: FieldPath): Generator<Fault> {
  for (const [i, reference] of (references ?? []).entries()) {
    const message = `the product does not grant ${reference}, so this never applies; add it to \`apis\``;
    if (grants.size && !reaches(grants, reference)) yield { path: [...path, 'endpoints', i], message };
  }
}

function* reviewMetric({ limit, usage }: Metric, grants: ReadonlySet<string>, path: FieldPath): Generator<Fault> {
  if (usage?.length === 0)
    yield {
      path: [...path, 'usage'],
      message: 'with an empty list no call is charged; leave `usage` out for 1 unit a call',
    };
  const most = limit ? Math.max(limit.units, limit.max ?? 0) : Number.POSITIVE_INFINITY;
  for (const [i, { endpoints, quantity, reserve }] of (usage ?? []).entries()) {
    const at = [...path, 'usage', i];
    yield* outOfReach(endpoints, grants, at);
    const isConstant = typeof (quantity ?? 1) === 'number';
    const [field, held] = isConstant ? ['quantity', quantity] : ['reserve', reserve];
    if (typeof held === 'number' && held > most && most > 0) {
      const message = `it is above the limit of ${most}, so every call gets 429; lower it, or raise the limit`;
      yield { path: [...at, field as string], message };
    }
    if (isConstant && reserve) {
      const message = 'it has no effect on a fixed quantity; to charge this many units, write `quantity`';
      yield { path: [...at, 'reserve'], message };
    }
  }
}

function* reviewProduct(
  product: Product,
  grants: ReadonlySet<string>,
  open: string[],
  path: FieldPath,
): Generator<Fault> {
  if (!grants.size)
    yield { path, message: 'it grants no API, so every call of its clients gets 403; add `apis: [...]`' };
  for (const [i, id] of (product.apis ?? []).entries()) {
    const message = `${id} has \`auth: none\`, so its callers are not this product's clients and are never metered; remove that`;
    if (open.includes(id) && product.metrics?.length) yield { path: [...path, 'apis', i], message };
  }
  for (const list of ['request', 'response'] as const) {
    for (const [i, rule] of (product[list] ?? []).entries())
      yield* outOfReach(rule.endpoints, grants, [...path, list, i]);
  }
  for (const [i, metric] of (product.metrics ?? []).entries())
    yield* reviewMetric(metric, grants, [...path, 'metrics', i]);
}

function* unused(config: Config): Generator<Fault> {
  const { policies = [], credentials = [], apis = [], products = [], clients = [], storefront } = config;
  const holders = [...apis, ...products, ...clients, ...clients.flatMap(({ profiles = [] }) => profiles)];
  const applied = new Set(holders.map(({ policy }) => policy));
  for (const [i, { id }] of policies.entries()) {
    const message = `nothing uses it, so it limits no call; write \`policy: ${id}\` on a product, client or API`;
    if (!applied.has(id)) yield { path: ['policies', i], message };
  }
  const text = credentials.length ? JSON.stringify([apis, storefront]) : '';
  for (const [i, { id }] of credentials.entries()) {
    const message = `nothing uses it, so it is never sent; write \`credential: ${id}\` in an upstream or a node`;
    if (!text.includes(`"credential":"${id}"`) && !text.includes(`"email":"${id}"`))
      yield { path: ['credentials', i], message };
  }
}

export function* reviewSelling(config: Config, isWhole: boolean): Generator<Fault> {
  const { apis = [], products = [], clients = [] } = config;
  const open = apis.filter(({ auth }) => auth === 'none').map(({ id }) => id);
  const grants = new Map(products.map(({ id, apis: granted }) => [id, new Set(granted)]));
  for (const [i, client] of clients.entries()) {
    for (const id of client.apis ?? []) grants.get(client.product ?? '')?.add(id);
    if (client.product === undefined && !client.apis?.length)
      yield { path: ['clients', i], message: 'it is granted no API, so every call gets 403; give it a `product`' };
    if (isWhole && !client.profiles?.length)
      yield { path: ['clients', i], message: 'it has no way to prove who it is, so it cannot call; add `profiles`' };
    for (const [j, profile] of (client.profiles ?? []).entries()) {
      const message = 'this has passed, so the profile gets 401; remove the profile, or move the date';
      if (hasExpired(profile)) yield { path: ['clients', i, 'profiles', j, 'expires'], message };
    }
  }
  for (const [i, product] of products.entries())
    yield* reviewProduct(product, grants.get(product.id) as Set<string>, open, ['products', i]);
  if (isWhole) yield* unused(config);
}
