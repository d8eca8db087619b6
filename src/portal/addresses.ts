// Where a request came from, and where the portal and the gateway are as its sender sees them.
import type { Request, RequestHandler } from 'express';
import { type Origin, TrustedProxies } from '../auth/proxies.js';
import type { HeaderList } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { isLoopback } from '../storefront/check.js';
import type { Shop } from '../storefront/shop.js';
import { logSparingly } from '../telemetry/log.js';

export interface AddressOptions {
  port: number;
  trustedProxies: string[];
  /** The gateway on this host, for trial calls. */
  gatewayUrl: string;
  /** Where customers reach the gateway, for snippets and OpenAPI documents. */
  publicUrl?: string;
}

export const headersOf = (request: Request): HeaderList =>
  request.rawHeaders.map((text, index) => (index % 2 ? text : text.toLowerCase()));

const plain = (address = '') => address.replace(/^::ffff:(?=\d+\.)/, '');

export class Addresses {
  readonly #proxies: TrustedProxies;

  constructor(
    private readonly shop: Shop,
    private readonly options: AddressOptions,
  ) {
    this.#proxies = new TrustedProxies(options.trustedProxies);
  }

  caller(request: Request): Origin {
    return this.#proxies.resolve(plain(request.socket.remoteAddress), headersOf(request));
  }

  /** Unless told, the gateway is taken to be on the host that the customer reached the portal at. */
  gateway(request: Request): string {
    const { publicUrl, gatewayUrl } = this.options;
    if (publicUrl) return publicUrl.replace(/\/+$/, '');
    return Object.assign(new URL(gatewayUrl), { hostname: request.hostname ?? '' }).origin;
  }

  /** Anyone can send any Host, and a sign-in link goes where this says, so only a name of this machine is believed. */
  portal(request: Request): string {
    const known = this.shop.portalUrl ?? `http://127.0.0.1:${this.options.port}`;
    const { storefront } = this.shop.catalog();
    if (storefront?.url) return known;
    const named = `http://${request.get('host')}`;
    const url = URL.canParse(named) ? new URL(named) : undefined;
    if (url && (isLoopback(named) || url.hostname === plain(request.socket.localAddress))) return url.origin;
    if (storefront?.signUp && url?.origin !== known && request.method === 'POST')
      logSparingly('warn', 'portal url', { url: known }, 'links and redirects use this address; set storefront.url');
    return known;
  }

  /** Browsers say where a request comes from: in Sec-Fetch-Site, or over plain HTTP only in Origin. */
  readonly refuseOtherSites: RequestHandler = (request, _response, next) => {
    const site = request.get('sec-fetch-site');
    // No other site can make a browser send a token, and a proxy may hide the host that Origin should match.
    const origin = request.get('authorization') ? undefined : request.get('origin');
    const ours = () => [request.get('host'), this.caller(request).host, new URL(this.portal(request)).host];
    const foreign = site
      ? site !== 'same-origin'
      : origin && !(URL.canParse(origin) && ours().includes(new URL(origin).host));
    if (foreign) throw new Problem('forbidden', 'The portal takes no requests from other sites.');
    next();
  };
}
