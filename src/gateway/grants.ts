import type { Api, Endpoint } from '../config/schema/api.js';
import type { Client, Config, Product } from '../config/schema/document.js';

export type Catalog = Omit<Config, 'clients'>;

export const isPublished = (item: Api | Endpoint | undefined): boolean => item?.status !== 'draft';

export const isGranted = (
  api: Api,
  endpoint: Endpoint | undefined,
  client: Client,
  product: Product | undefined,
): boolean => covers(client.apis ?? [], api, endpoint) || covers(product?.apis ?? [], api, endpoint);

/** The published APIs that a list of grants reaches, each with only the endpoints that are granted. */
export function apisWithin(catalog: Catalog, grants: readonly string[]): Api[] {
  return (catalog.apis ?? []).filter(isPublished).flatMap((api) => {
    if (covers(grants, api, undefined)) return api;
    const endpoints = api.endpoints?.filter((endpoint) => covers(grants, api, endpoint));
    return endpoints?.length ? { ...api, endpoints } : [];
  });
}

/** What a client or its product has been granted. */
export function grantedApis(catalog: Catalog, client: Client): Api[] {
  const product = catalog.products?.find(({ id }) => id === client.product);
  return apisWithin(catalog, [...(client.apis ?? []), ...(product?.apis ?? [])]);
}

/** Whether a list of `api` and `api.endpoint` references takes in an endpoint. No list takes in all. */
export const covers = (references: readonly string[] | undefined, api: Api, endpoint: Endpoint | undefined): boolean =>
  references?.some((name) => name === '*' || name === api.id || (endpoint && name === `${api.id}.${endpoint.id}`)) ??
  true;
