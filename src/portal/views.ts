// All that a customer sees of the configuration. Fields are copied by name, so a new one stays private until it is added here.
import type { Member } from '../auth/identity.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Profile } from '../config/schema/auth.js';
import type { Client, Product } from '../config/schema/document.js';
import type { Policy } from '../config/schema/metering.js';
import { type Catalog, covers, grantedApis, isPublished } from '../gateway/grants.js';

export type EndpointView = Pick<
  Endpoint,
  'id' | 'name' | 'description' | 'methods' | 'path' | 'credits' | 'parameters' | 'requestSchema' | 'responseSchema'
>;

export interface ApiView extends Pick<Api, 'id' | 'name' | 'description'> {
  /** With no slash at its end. */
  basePath: string;
  /** `client` is the token that signs in to the portal; `own` is one from the API's own issuer, sent as `carrier` says. */
  auth: 'client' | 'own' | 'none';
  carrier?: { in: 'header' | 'query'; name: string; scheme?: string };
  /** Null when every path is forwarded. */
  endpoints: EndpointView[] | null;
}

export interface AccountView {
  client: Pick<Client, 'id' | 'name' | 'email'>;
  profile: Pick<Profile, 'id' | 'methods' | 'ips'> & { type: Profile['auth']['type'] };
  product: Pick<Product, 'id' | 'name' | 'description'> | null;
  rateLimits: Policy['limits'];
  /** Where callers reach the gateway. */
  gatewayUrl: string;
  /** The gateway serves a file, so neither token nor limits can be changed here. */
  readOnly: boolean;
}

export const productOf = (catalog: Catalog, client: Client) =>
  catalog.products?.find(({ id }) => id === client.product);

function endpointView(api: Api, endpoint: Endpoint, product: Product | undefined): EndpointView {
  const { id, name, description, methods, path, credits, parameters, requestSchema } = endpoint;
  const rules = [api, endpoint, product].flatMap((owner) => owner?.response ?? []);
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

export function apiViews(catalog: Catalog, client: Client): ApiView[] {
  const product = productOf(catalog, client);
  return grantedApis(catalog, client).map((api) => ({
    id: api.id,
    name: api.name,
    description: api.description,
    basePath: api.basePath.replace(/\/+$/, ''),
    ...authView(api),
    endpoints: api.endpoints?.filter(isPublished).map((endpoint) => endpointView(api, endpoint, product)) ?? null,
  }));
}

export function accountView(
  catalog: Catalog,
  { client, profile }: Member,
): Omit<AccountView, 'gatewayUrl' | 'readOnly'> {
  const product = productOf(catalog, client);
  const policy = profile.policy ?? client.policy ?? product?.policy;
  return {
    client: { id: client.id, name: client.name, email: client.email },
    profile: { id: profile.id, type: profile.auth.type, methods: profile.methods, ips: profile.ips },
    product: product ? { id: product.id, name: product.name, description: product.description } : null,
    rateLimits: catalog.policies?.find(({ id }) => id === policy)?.limits ?? [],
  };
}
