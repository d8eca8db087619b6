// All that a customer sees of the configuration. Fields are copied by name, so a new one stays private until it is added here.
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Profile } from '../config/schema/auth.js';
import type { Client, Product } from '../config/schema/document.js';
import type { Policy } from '../config/schema/metering.js';
import { apisWithin, type Catalog, covers, grantedApis, isPublished } from '../gateway/grants.js';
import { authorityFor } from '../gateway/hosts.js';
import { productOf } from '../storefront/shop.js';
import { type ProductView, productView, publicProducts } from './catalogue.js';

export type EndpointView = Pick<
  Endpoint,
  'id' | 'name' | 'description' | 'methods' | 'path' | 'credits' | 'parameters' | 'requestSchema' | 'responseSchema'
>;

export interface ApiView extends Pick<Api, 'id' | 'name' | 'description'> {
  /** The gateway, under a host that this API serves. */
  origin: string;
  /** With no slash at its end. */
  basePath: string;
  /** `client` is the token that signs in to the portal; `own` is one from the API's own issuer, sent as `carrier` says. */
  auth: 'client' | 'own' | 'none';
  carrier?: { in: 'header' | 'query'; name: string; scheme?: string };
  /** Further places for a `client` token. */
  keyIn?: Api['keyIn'];
  /** Null when every path is forwarded. */
  endpoints: EndpointView[] | null;
}

export interface KeyView extends Pick<Profile, 'id' | 'methods' | 'ips' | 'status' | 'expires'> {
  type: Profile['auth']['type'];
}

export interface AccountView {
  client: Pick<Client, 'id' | 'name' | 'email'>;
  /** The one whose token signed in; null in a session. */
  profile: KeyView | null;
  product: ProductView | null;
  rateLimits: Policy['limits'];
  /** Where callers reach the gateway. */
  gatewayUrl: string;
  /** Its tokens are in a served file, so they cannot be replaced here. */
  readOnly: boolean;
  /** It signed itself up and is in a session, so it may change its plan and add keys. */
  selfServe: boolean;
  signedUp: boolean;
  /** A change of plan that waits for the month's end. With no product, it is a cancellation. */
  pending: { product: string | null; name: string | null; at: string } | null;
  /** Its calls get 402. */
  overdue: boolean;
}

function endpointView(api: Api, endpoint: Endpoint, products: Product[]): EndpointView {
  const { id, name, description, methods, path, credits, parameters, requestSchema } = endpoint;
  const rules = [api, endpoint, ...products].flatMap((owner) => owner.response ?? []);
  // The schema is of the upstream's body, so it would name the very fields that a rule removes.
  const reshaped = rules.some((rule) => rule.target === 'body' && covers(rule.endpoints, api, endpoint));
  const responseSchema = reshaped ? undefined : endpoint.responseSchema;
  return { id, name, description, methods, path, credits, parameters, requestSchema, responseSchema };
}

function authView({ auth = 'required' }: Api): Pick<ApiView, 'auth' | 'carrier'> {
  if (auth === 'required')
    return { auth: 'client', carrier: { in: 'header', name: 'Authorization', scheme: 'Bearer' } };
  if (auth === 'none') return { auth };
  if (auth.query) return { auth: 'own', carrier: { in: 'query', name: auth.query } };
  const { header: name = 'Authorization', scheme = /^authorization$/i.test(name) ? 'Bearer' : undefined } = auth;
  return { auth: 'own', carrier: { in: 'header', name, scheme } };
}

function originOf(api: Api, gatewayUrl: string): string {
  const url = new URL(gatewayUrl);
  const host = authorityFor(api, url.host);
  return host === url.host ? gatewayUrl : Object.assign(url, { hostname: host }).href.replace(/\/+$/, '');
}

function apiView(api: Api, products: Product[], gatewayUrl: string): ApiView {
  return {
    id: api.id,
    name: api.name,
    description: api.description,
    origin: originOf(api, gatewayUrl),
    basePath: api.basePath.replace(/\/+$/, ''),
    ...authView(api),
    keyIn: api.keyIn,
    endpoints: api.endpoints?.filter(isPublished).map((endpoint) => endpointView(api, endpoint, products)) ?? null,
  };
}

export function apiViews(catalog: Catalog, client: Client, gatewayUrl: string): ApiView[] {
  const product = productOf(catalog, client.product);
  return grantedApis(catalog, client).map((api) => apiView(api, product ? [product] : [], gatewayUrl));
}

/** What the public products grant between them. */
export function publicApiViews(catalog: Catalog, gatewayUrl: string): ApiView[] {
  const products = publicProducts(catalog);
  const grants = products.flatMap(({ apis = [] }) => apis);
  return apisWithin(catalog, grants).map((api) => apiView(api, products, gatewayUrl));
}

export function keyView({ id, auth, methods, ips, status, expires }: Profile): KeyView {
  return { id, type: auth.type, methods, ips, status, expires };
}

export function accountView(
  catalog: Catalog,
  client: Client,
  profile: Profile | undefined,
): Pick<AccountView, 'client' | 'profile' | 'product' | 'rateLimits'> {
  const product = productOf(catalog, client.product);
  const policy = profile?.policy ?? client.policy ?? product?.policy;
  return {
    client: { id: client.id, name: client.name, email: client.email },
    profile: profile ? keyView(profile) : null,
    product: product ? productView(catalog, product) : null,
    rateLimits: catalog.policies?.find(({ id }) => id === policy)?.limits ?? [],
  };
}
