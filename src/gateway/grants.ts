import type { Api, Endpoint } from '../config/schema/api.js';
import type { Client, Config, Product } from '../config/schema/document.js';

export type Catalog = Omit<Config, 'clients'>;

export const isPublished = (item: Api | Endpoint | undefined): boolean => item?.status !== 'draft';

export const isGranted = (api: Api, client: Client, product: Product | undefined): boolean =>
  [client.apis, product?.apis].some((ids) => ids?.includes('*') || ids?.includes(api.id));

/** The published APIs that a client or its product has been granted. */
export function grantedApis(catalog: Catalog, client: Client): Api[] {
  const product = catalog.products?.find(({ id }) => id === client.product);
  return (catalog.apis ?? []).filter((api) => isPublished(api) && isGranted(api, client, product));
}

/** Whether a list of `api` and `api.endpoint` references takes in an endpoint. No list takes in all. */
export const covers = (references: readonly string[] | undefined, api: Api, endpoint: Endpoint | undefined): boolean =>
  references?.some((name) => name === '*' || name === api.id || (endpoint && name === `${api.id}.${endpoint.id}`)) ??
  true;
