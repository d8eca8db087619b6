// A call as expressions see it. Getters keep what no expression reads from costing anything.
import type { Body } from '../body/body.js';
import type { ContextScope, RequestScope, Scope } from '../expression/scope.js';
import { type HeaderList, headerText, headerValue } from '../http/headers.js';
import { percentDecode } from '../http/query.js';
import type { Call } from './call.js';
import { hostOf } from './hosts.js';
import { splitUrl } from './target.js';

abstract class RequestView implements RequestScope {
  body: Body | undefined;
  abstract readonly scheme: 'http' | 'https';
  abstract readonly path: string;
  abstract readonly rawPath: string;
  abstract readonly query: string | undefined;
  abstract readonly headers: HeaderList;
  protected abstract readonly authority: string | undefined;

  constructor(protected readonly call: Call) {}

  get method() {
    return this.call.method;
  }

  get host() {
    return hostOf(this.authority);
  }

  get port() {
    return Number(/:(\d+)$/.exec(this.authority ?? '')?.[1] ?? (this.scheme === 'https' ? 443 : 80));
  }

  get ip() {
    return this.call.ip;
  }

  get country() {
    const { services, ip, headers, origin } = this.call;
    return services.countryOf(ip, headers, origin.trusted);
  }

  get auth() {
    return this.call.identity?.claims ?? null;
  }

  get certificate() {
    return this.call.certificates?.[0]?.raw.toString('base64') ?? null;
  }
}

class Received extends RequestView {
  get scheme() {
    return this.call.scheme;
  }

  get path() {
    return headerText(this.call.path);
  }

  get rawPath() {
    return headerText(this.call.exchange.path);
  }

  get query() {
    return this.call.query && headerText(this.call.query);
  }

  get headers() {
    return this.call.headers;
  }

  protected get authority() {
    return this.call.authority;
  }
}

/** The request once its rules have run, addressed to the upstream. */
class Rendered extends RequestView {
  private get base() {
    return splitUrl(this.call.relay?.base ?? '');
  }

  get scheme() {
    return /^https:/i.test(this.base[0]) ? 'https' : 'http';
  }

  get path() {
    return this.call.requestEdit.draft.path;
  }

  get rawPath() {
    return this.base[1] + this.path || '/';
  }

  get query() {
    return this.call.requestEdit.draft.query;
  }

  get headers() {
    const { headers } = this.call.requestEdit.draft;
    return headerValue(headers, 'host') === undefined && this.authority
      ? ['host', this.authority, ...headers]
      : headers;
  }

  protected get authority() {
    return this.base[0].replace(/^.*\/\//, '');
  }
}

export class CallScope implements Scope {
  readonly request: RequestScope;
  readonly nodes = undefined;
  event: Scope['event'];
  log: Scope['log'];
  private renderedView: Rendered | undefined;
  private decoded: Record<string, string> | undefined;

  constructor(private readonly call: Call) {
    this.request = new Received(call);
  }

  get rendered() {
    if (this.call.relay) this.renderedView ??= new Rendered(this.call);
    return this.renderedView;
  }

  get response() {
    return this.call.response;
  }

  get env() {
    return this.call.table.environment.variables;
  }

  get params() {
    if (!this.decoded) {
      const { route, values } = this.call;
      this.decoded = {};
      for (const [i, name] of route?.parameterNames.entries() ?? [])
        this.decoded[name] = percentDecode(headerText(values[i] ?? ''));
    }
    return this.decoded;
  }

  get context(): ContextScope {
    const { identity, binding, route, id } = this.call;
    return {
      userId: binding?.userId ?? null,
      username: identity?.member?.client.id ?? null,
      planId: binding?.product?.id ?? null,
      planType: binding?.planType ?? null,
      endpointCredits: route?.endpoint?.credits ?? null,
      requestId: id,
    };
  }
}

/** What a workflow starts from: the caller's request as its rules left it, with the caller's own secret still at hand. */
export function triggerScope(call: Call, body: Body | undefined): Scope {
  const { request, params, context, env } = call.scope();
  const { draft } = call.requestEdit;
  const headers = [...draft.headers];
  for (const name of ['host', ...call.identity.secretHeaders]) {
    const value = headerValue(call.headers, name);
    if (value !== undefined && headerValue(headers, name) === undefined) headers.push(name, value);
  }
  const { method, scheme, host, port, rawPath, ip, country, auth, certificate } = request;
  const path = call.route.rewrite ? call.path : draft.path;
  return {
    request: {
      method,
      scheme,
      host,
      port,
      path,
      rawPath,
      query: draft.query,
      headers,
      ip,
      country,
      auth,
      certificate,
      body,
    },
    params,
    context,
    env,
    rendered: undefined,
    response: undefined,
    nodes: undefined,
  };
}
