// Everything that can be known about a configuration before a call arrives.
import type { z } from 'zod';
import type { Environment } from '../config/environment.js';
import { didYouMean, type Fault } from '../config/fault.js';
import { parseWith } from '../config/parse.js';
import { api } from '../config/schema/api.js';
import { credential } from '../config/schema/credential.js';
import { type Client, type Config, client, document, product } from '../config/schema/document.js';
import { policy } from '../config/schema/metering.js';
import { test } from '../config/schema/sample.js';
import type { Catalog } from '../gateway/grants.js';
import type { ByHost } from '../gateway/hosts.js';
import { PathNode } from '../gateway/router.js';
import { checkStorefront, checkWebhooks } from '../storefront/check.js';
import { checkApi, checkCredential } from './check/apis.js';
import { type CheckOptions, Findings, type Index } from './check/context.js';
import { checkOneClient, checkProduct } from './check/customers.js';
import { review } from './review/review.js';

export type { CheckOptions };

export interface CheckResult {
  /** Set when there are no faults. */
  config?: Config;
  environment: Environment;
  faults: Fault[];
  warnings: Fault[];
}

const LISTS = { apis: api, products: product, policies: policy, credentials: credential, clients: client, tests: test };
type Kind = keyof typeof LISTS;

/** Each list's items, with `item` left out where one is misshapen. */
type Lists = { [kind in Kind]: { id: string | undefined; item: z.infer<(typeof LISTS)[kind]> | undefined }[] };

const field = (value: unknown, key: string | number): unknown =>
  (value as Record<string, unknown> | null | undefined)?.[key];

/** What can still be checked of an item with faults: all of it, if they are only stray keys. */
function salvage(schema: z.ZodType, raw: unknown): unknown {
  const copy = structuredClone(raw);
  for (const { path, inKey } of parseWith(schema, raw).faults) {
    if (inKey) Reflect.deleteProperty(path.slice(0, -1).reduce(field, copy) as object, String(path.at(-1)));
  }
  return schema.safeParse(copy).data;
}

function listsOf(source: unknown, wellFormed: boolean): Lists {
  const lists = Object.entries(LISTS).map(([kind, schema]) => {
    const list = field(source, kind);
    const items = (Array.isArray(list) ? list : []).map((raw) => {
      const id = field(raw, 'id');
      return { id: typeof id === 'string' ? id : undefined, item: wellFormed ? raw : salvage(schema, raw) };
    });
    return [kind, items];
  });
  return Object.fromEntries(lists);
}

function indexOf(lists: Lists): Index {
  const byId = <T>(items: { id: string | undefined; item: T }[]) =>
    new Map(items.map(({ id, item }) => [id ?? '', item]));
  return {
    apis: byId(lists.apis),
    products: byId(lists.products),
    policies: byId(lists.policies),
    credentials: byId(lists.credentials),
  };
}

export function checkConfig(raw: unknown, options: CheckOptions): CheckResult {
  const { value, faults } = parseWith(document, raw ?? {});
  const lists = listsOf(value ?? raw, value !== undefined);
  const found = new Findings(options, indexOf(lists));
  const bases = new PathNode<ByHost<z.infer<typeof api>>>();
  const tokens = new Map<string, string>();
  found.add(faults);
  for (const [kind, items] of Object.entries(lists))
    found.unique(
      items.map(({ id }) => id),
      [kind],
      'id',
    );
  for (const [i, { item }] of lists.credentials.entries()) if (item) checkCredential(found, item, ['credentials', i]);
  for (const [i, { item }] of lists.apis.entries()) if (item) checkApi(found, item, ['apis', i], bases);
  for (const [i, { item }] of lists.products.entries()) if (item) checkProduct(found, item, ['products', i]);
  for (const [i, { item }] of lists.clients.entries()) if (item) checkOneClient(found, item, ['clients', i], tokens);
  if (value?.storefront) checkStorefront(found, value.storefront, ['storefront']);
  checkWebhooks(found, value?.webhooks ?? [], ['webhooks']);
  const clientIds = new Set(lists.tests.length ? lists.clients.map(({ id }) => id ?? '') : []);
  for (const [i, { item }] of lists.tests.entries()) {
    const id = item?.request.client;
    if (id && !clientIds.has(id))
      found.fault(['tests', i, 'request', 'client'], `there is no client "${id}"${didYouMean(id, clientIds)}`);
  }
  const { environment, warnings } = found;
  for (const warning of value ? review(value, found.expressions, options.baseDir !== undefined) : [])
    warnings.push(warning);
  return { config: found.faults.length ? undefined : value, environment, faults: found.faults, warnings };
}

const indexes = new WeakMap<Catalog, Index>();

/** One client against a checked catalog. Keeping ids and tokens unique among clients is the caller's job. */
export function checkClient(
  raw: unknown,
  catalog: Catalog,
  options: CheckOptions,
): { client?: Client; faults: Fault[] } {
  const { value, faults } = parseWith(client, raw);
  if (!value) return { faults };
  const index = indexes.get(catalog) ?? indexOf(listsOf(catalog, true));
  indexes.set(catalog, index);
  const found = new Findings(options, index);
  checkOneClient(found, value, [], new Map());
  return { client: found.faults.length ? undefined : value, faults: found.faults };
}
