// Who refers to a resource.
import type { Api } from '../../config/schema/api.js';
import type { Client, Product } from '../../config/schema/document.js';
import type { Snapshot } from '../revisions/snapshot.js';
import type { Kind } from './kinds.js';

const credentialOf = (upstream: Api['upstream']): string | undefined =>
  typeof upstream === 'object' ? upstream.credential : undefined;

function credentialsOf(api: Api): (string | undefined)[] {
  const ofEndpoints = (api.endpoints ?? []).flatMap((endpoint) => [
    credentialOf(endpoint.upstream),
    ...(endpoint.workflow?.nodes ?? []).map((node) => ('credential' in node ? node.credential : undefined)),
  ]);
  return [credentialOf(api.upstream), ...ofEndpoints];
}

/** Each `api` or `api.endpoint` that a product's rules and metrics name. */
function endpointsOf({ request = [], response = [], metrics = [] }: Product): string[] {
  const parts = [...request, ...response, ...metrics.flatMap((metric) => metric.usage ?? [])];
  return parts.flatMap((part) => part.endpoints ?? []);
}

export function clientUses(client: Client, kind: Kind, ids: ReadonlySet<string | undefined>): boolean {
  if (kind === 'products') return ids.has(client.product);
  if (kind === 'apis') return client.apis?.some((id) => ids.has(id.split('.')[0])) ?? false;
  if (kind !== 'policies') return false;
  return ids.has(client.policy) || (client.profiles?.some((profile) => ids.has(profile.policy)) ?? false);
}

const named = (kind: Kind, resources: { id: string }[]) => resources.map(({ id }) => `${kind}/${id}`);

/** As `clients/acme` and the like. */
export function usersOf(snapshot: Snapshot, kind: Kind, id: string): string[] {
  if (kind === 'clients') return [];
  const ids = new Set([id]);
  const apiUses = (api: Api) =>
    kind === 'policies' ? api.policy === id : kind === 'credentials' && credentialsOf(api).includes(id);
  const productUses = (product: Product) =>
    kind === 'policies'
      ? product.policy === id
      : kind === 'apis' && [...(product.apis ?? []), ...endpointsOf(product)].some((name) => name.split('.')[0] === id);
  return [
    ...named('apis', snapshot.all('apis').filter(apiUses)),
    ...named('products', snapshot.all('products').filter(productUses)),
    ...named(
      'clients',
      snapshot.all('clients').filter((client) => clientUses(client, kind, ids)),
    ),
    ...(kind === 'credentials' && snapshot.catalog.storefront?.signUp?.email === id ? ['storefront'] : []),
  ];
}

export function usersOfEndpoint(snapshot: Snapshot, api: string, endpoint: string): string[] {
  const name = `${api}.${endpoint}`;
  const products = snapshot
    .all('products')
    .filter((one) => one.apis?.includes(name) || endpointsOf(one).includes(name));
  const clients = snapshot.all('clients').filter((one) => one.apis?.includes(name));
  return [...named('products', products), ...named('clients', clients)];
}
