// The configuration, compiled. A reload makes a new table; calls in flight keep the old one.
import { type CorsPolicy, compileCors } from '../auth/cors.js';
import type { Environment } from '../config/environment.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Credential } from '../config/schema/credential.js';
import type { Product } from '../config/schema/document.js';
import type { Policy } from '../config/schema/metering.js';
import { parsePattern, type Segment } from '../http/path-pattern.js';
import type { Step } from '../rules/step.js';
import { type Catalog, isPublished } from './grants.js';
import { type ByHost, hostPatterns, hostsAt } from './hosts.js';
import { Route } from './route.js';
import { baseSegments, matchBase, PathNode, type Routable } from './router.js';
import type { Services } from './services.js';

export interface EndpointEntry extends Routable {
  readonly endpoint: Endpoint | undefined;
  readonly segments: Segment[];
  route: Route | undefined;
}

export interface ApiEntry {
  readonly api: Api;
  readonly cors: CorsPolicy | undefined;
  readonly endpoints: PathNode<EndpointEntry>;
  /** Its `errors` rules, compiled at its first refusal. */
  errors?: readonly Step[];
}

const byId = <T extends { id: string }>(items: readonly T[] = []) => new Map(items.map((item) => [item.id, item]));

function apiEntry(api: Api): ApiEntry {
  const endpoints = new PathNode<EndpointEntry>();
  // A published endpoint goes before a draft that is being prepared in its place.
  const ordered = api.endpoints?.toSorted((a, b) => Number(isPublished(b)) - Number(isPublished(a)));
  for (const endpoint of ordered ?? [undefined]) {
    const segments = endpoint ? parsePattern(endpoint.path) : [];
    const entry = { endpoint, segments, methods: endpoint?.methods, route: undefined };
    endpoints.descend(endpoint ? segments : [{ rest: '' }]).entries.push(entry);
  }
  return { api, cors: api.cors && compileCors(api.cors), endpoints };
}

export class Table {
  readonly products: ReadonlyMap<string | undefined, Product>;
  readonly policies: ReadonlyMap<string | undefined, Policy>;
  readonly credentials: ReadonlyMap<string, Credential>;
  private readonly bases = new PathNode<ByHost<ApiEntry>>();

  constructor(
    readonly catalog: Catalog,
    readonly environment: Environment,
    readonly services: Services,
  ) {
    this.products = byId(catalog.products);
    this.policies = byId(catalog.policies);
    this.credentials = byId(catalog.credentials);
    for (const api of catalog.apis ?? []) {
      const [hosts, entry] = [hostsAt(this.bases, baseSegments(api.basePath)), apiEntry(api)];
      for (const pattern of hostPatterns(api)) hosts.add(pattern, entry);
    }
  }

  matchApi(
    path: string,
    caller: { readonly authority: string | undefined },
  ): { entry: ApiEntry; end: number } | undefined {
    const base = matchBase(this.bases, path, (hosts) => hosts.find(caller));
    return base && { entry: base.entry.find(caller) as ApiEntry, end: base.end };
  }

  /** Compiled on its first call, so that a reload of ten thousand endpoints does not stall the ones being served. */
  routeOf({ api, cors }: ApiEntry, entry: EndpointEntry): Route {
    entry.route ??= new Route(this, api, entry.endpoint, entry.segments, cors);
    return entry.route;
  }
}
