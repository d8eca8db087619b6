import { Agent, type Dispatcher, Pool } from 'undici';
import { Dialer } from './dialer.js';
import { type HttpProxy, proxyFor } from './proxy.js';

const SETTINGS = { connectTimeoutMs: 10_000, tlsOptions: () => ({}) };

function withHeader(headers: Dispatcher.DispatchOptions['headers'], extra: readonly string[]): string[] {
  if (Array.isArray(headers)) return [...headers.flat(), ...extra] as string[];
  const pairs = headers && Symbol.iterator in headers ? [...headers] : Object.entries(headers ?? {});
  return [...pairs.flat(), ...extra] as string[];
}

/** In place of undici's ProxyAgent, so that every call meets a proxy in the same way. */
class ProxiedPool extends Pool {
  private readonly dialer: Dialer;

  constructor(
    private readonly target: URL,
    private readonly proxy: HttpProxy,
    options: Pool.Options,
  ) {
    const dialer = new Dialer(target, SETTINGS, proxy);
    super(target.origin, {
      ...options,
      connect: (_, done) =>
        dialer.dial().then(
          (socket) => done(null, socket),
          (error) => done(error, null),
        ),
    });
    this.dialer = dialer;
  }

  override dispatch(request: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): boolean {
    if (!this.dialer.relayed) return super.dispatch(request, handler);
    const headers = withHeader(request.headers, this.proxy.headers);
    return super.dispatch({ ...request, path: this.target.origin + request.path, headers }, handler);
  }
}

/**
 * An undici dispatcher for a call that has no upstream of its own, such as to an issuer or a webhook. It goes through
 * `--upstream-proxy` where that applies. It also serves as the `dispatcher` of undici's `fetch`.
 */
export function outboundAgent(options: Pool.Options = {}): Agent {
  return new Agent({
    factory(origin) {
      const url = new URL(origin);
      const proxy = proxyFor(url);
      return proxy ? new ProxiedPool(url, proxy, options) : new Pool(origin, options);
    },
  });
}
