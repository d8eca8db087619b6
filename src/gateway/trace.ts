// A call as spans. They hold no query, header or body, any of which may carry a secret.
import type { Side } from '../body/encoding.js';
import { setHeader } from '../http/headers.js';
import type { Span, Tracing } from '../telemetry/tracing.js';
import type { Call } from './call.js';

const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY']);

export class CallTrace {
  readonly span: Span;
  private readonly method: string;
  private rules: Span | undefined;
  private upstream: Span | undefined;

  constructor(
    tracing: Tracing,
    private readonly call: Call,
  ) {
    // A caller can make up any method, and a span's name must be one of few.
    this.method = METHODS.has(call.method) ? call.method : 'HTTP';
    this.span = tracing.begin(this.method, call.headers);
  }

  startRules(side: Side, count: number): void {
    if (count) this.rules = this.span.child(`${side} rules`, { 'weir.rules': count });
  }

  endRules(failure?: string): void {
    this.rules?.end({ failure });
  }

  startUpstream(): void {
    const { method, outbound, route } = this.call;
    const forwards = route.workflow?.proxies ?? true;
    if (!route.workflow) this.upstream = this.span.child('upstream', { 'http.request.method': method }, true);
    const headers = forwards ? (this.upstream ?? this.span).headers() : [];
    for (let i = 0; i < headers.length; i += 2)
      setHeader(outbound.headers, headers[i] as string, headers[i + 1] as string);
  }

  endUpstream(failure?: string): void {
    const { relay, response } = this.call;
    const { hostname, port } = relay?.base ? new URL(relay.base) : {};
    const status = response?.status;
    const attributes = {
      'server.address': hostname,
      'server.port': Number(port) || undefined,
      'http.response.status_code': status,
    };
    this.upstream?.end({ attributes, failure: failure ?? (status && status >= 400 ? String(status) : undefined) });
  }

  startNode({ id, type }: { id: string; type: string }) {
    const span = this.span.child(`node ${id}`, { 'weir.node.type': type }, type === 'http_request_node');
    return { headers: span.headers(), end: (failure?: string) => span.end({ failure }) };
  }

  end(): void {
    const { api, route, identity, binding, problem, exchange, id, ip, scheme, method } = this.call;
    const status = this.call.status || 499;
    const pattern = route && route.api.basePath.replace(/\/+$/, '') + (route.endpoint?.path ?? '/{rest*}');
    this.endRules(problem?.code);
    this.endUpstream();
    this.span.end({
      name: pattern && `${this.method} ${pattern}`,
      failure: status >= 500 || (problem && !this.call.refused) ? (problem?.code ?? String(status)) : undefined,
      attributes: {
        'http.request.method': method,
        'http.route': pattern,
        'http.response.status_code': status,
        'url.scheme': scheme,
        'url.path': exchange.path,
        'client.address': ip,
        'weir.request_id': id,
        'weir.api': api?.api.id,
        'weir.endpoint': route?.endpoint?.id,
        'weir.client': identity?.member?.client.id,
        'weir.product': binding?.product?.id,
        'weir.code': problem?.code,
      },
    });
  }
}
