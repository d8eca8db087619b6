import { type HeaderList, headerTokens } from '../http/headers.js';
import { AddressList, parseAddress } from './addresses.js';

/** Where a call came from, once trusted proxies have been seen through. */
export interface Origin {
  ip: string;
  proto?: 'http' | 'https';
  /** As in a Host header, so perhaps with a port. */
  host?: string;
  /** The peer is a trusted proxy. */
  trusted: boolean;
}

const WITH_PORT = /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/;
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/;
const PROTOCOLS = new Map<string | undefined, Origin['proto']>([
  ['http', 'http'],
  ['https', 'https'],
  ['ws', 'http'],
  ['wss', 'https'],
]);

/** One spelling for each address, so that a caller cannot get a new rate window by writing its own differently. */
function hopAddress(hop: string): string | undefined {
  const [, v6, v4] = WITH_PORT.exec(hop) ?? [];
  return parseAddress(v6 ?? v4 ?? hop)?.toString();
}

export class TrustedProxies {
  readonly #proxies: AddressList;

  /** Throws on text that is not an address or a range. */
  constructor(cidrs: readonly string[]) {
    this.#proxies = new AddressList(cidrs);
  }

  /** Each proxy appends to these headers, so only their right-hand end can be believed. */
  resolve(peerAddress: string, headers: HeaderList): Origin {
    if (!this.#proxies.has(peerAddress)) return { ip: peerAddress, trusted: false };
    const host = headerTokens(headers, 'x-forwarded-host').at(-1);
    return {
      ip: this.#caller(peerAddress, headerTokens(headers, 'x-forwarded-for')),
      proto: PROTOCOLS.get(headerTokens(headers, 'x-forwarded-proto').at(-1)),
      host: host !== undefined && HOST.test(host) ? host : undefined,
      trusted: true,
    };
  }

  #caller(peerAddress: string, hops: string[]): string {
    let caller = peerAddress;
    for (const hop of hops.reverse()) {
      const address = hopAddress(hop);
      if (address === undefined) break;
      caller = address;
      if (!this.#proxies.has(address)) break;
    }
    return caller;
  }
}
