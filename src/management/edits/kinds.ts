// The parts a configuration is stored, edited and compared in.
import { z } from 'zod';
import { api } from '../../config/schema/api.js';
import { credential } from '../../config/schema/credential.js';
import { type Config, client, document, product } from '../../config/schema/document.js';
import { policy } from '../../config/schema/metering.js';

export const COLLECTIONS = ['apis', 'products', 'policies', 'clients', 'credentials'] as const;
export type Collection = (typeof COLLECTIONS)[number];

/** What a document holds besides its collections is kept as one more resource, with this id. */
export const EXTRAS = 'extras';
const extras = document
  .pick({ $schema: true, tests: true, storefront: true, webhooks: true })
  .extend({ id: z.literal(EXTRAS) });

export const SCHEMAS = {
  apis: api,
  products: product,
  policies: policy,
  clients: client,
  credentials: credential,
  document: extras,
};
export type Kind = keyof typeof SCHEMAS;
export const KINDS = Object.keys(SCHEMAS) as Kind[];
export type Resource<K extends Kind = Kind> = z.infer<(typeof SCHEMAS)[K]>;

export const NOUNS: Record<Kind, string> = {
  apis: 'API',
  products: 'product',
  policies: 'policy',
  clients: 'client',
  credentials: 'credential',
  document: 'document',
};

export type Catalog = Omit<Config, 'clients'>;

/** One resource before and after a revision. A side is undefined where it does not exist. */
export interface Change<K extends Kind = Kind> {
  kind: K;
  id: string;
  before: Resource<K> | undefined;
  after: Resource<K> | undefined;
}

export function changesOf<K extends Kind>(changes: readonly Change[], kind: K): Change<K>[] {
  return changes.filter((change): change is Change<K> => change.kind === kind);
}

export interface ChangeSummary {
  kind: Kind;
  id: string;
  change: 'created' | 'updated' | 'deleted';
  diff?: string;
}

export function summarize({ kind, id, before, after }: Change): ChangeSummary {
  return { kind, id, change: !before ? 'created' : after ? 'updated' : 'deleted' };
}

/** A document's resources of one kind. */
export function resourcesOf(config: Config, kind: Kind): Resource[] {
  if (kind !== 'document') return COLLECTIONS.includes(kind) ? (config[kind] ?? []) : [];
  const { $schema, tests, storefront, webhooks } = config;
  const rest = { $schema, tests, storefront, webhooks };
  return Object.values(rest).every((part) => part === undefined) ? [] : [{ ...rest, id: EXTRAS }];
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
