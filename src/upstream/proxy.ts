// The HTTP proxy that a call goes through, if any.
import { BlockList, isIP } from 'node:net';

export const bareHost = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');
export const portOf = (url: URL): number => Number(url.port) || (url.protocol === 'https:' ? 443 : 80);

export class HttpProxy {
  /** Without its user and password, so that it can be logged. */
  readonly url: URL;
  /** What every request to the proxy carries, as a flat list. */
  readonly headers: readonly string[];

  /** Throws if `proxyFault` finds one. */
  constructor(text: string) {
    const fault = proxyFault(text);
    if (fault) throw new Error(fault);
    const { origin, username, password } = new URL(text.trim());
    this.url = new URL(origin);
    const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
    this.headers = username || password ? ['proxy-authorization', `Basic ${login.toString('base64')}`] : [];
  }
}

/** What is wrong with a proxy's URL. It never quotes the URL, which may hold a password. */
export function proxyFault(text: string): string | undefined {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.pathname !== '/' || url.search || url.hash)
    return "expected an HTTP proxy's URL, such as http://proxy.internal:3128";
  try {
    decodeURIComponent(`${url.username}:${url.password}`);
    return undefined;
  } catch {
    return 'a "%" in the proxy\'s user or password must be written as %25';
  }
}

/** One entry of NO_PROXY: `*`, a domain with all below it, an address or a range, perhaps with a port. */
function exemption(entry: string): (host: string, port: number) => boolean {
  if (entry === '*') return () => true;
  const [, bracketed, plain, onlyPort] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? [];
  const name = bracketed ?? plain ?? entry;
  const onPort = (port: number) => onlyPort === undefined || Number(onlyPort) === port;
  const [address = '', bits] = name.split('/');
  const family = isIP(address);
  if (!family) {
    const domain = name.replace(/^\*?\.|\.$/g, '');
    return (host, port) => onPort(port) && (host === domain || host.endsWith(`.${domain}`));
  }
  const [type, width] = family === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const range = new BlockList();
  if (bits === undefined) range.addAddress(address, type);
  else if (/^\d+$/.test(bits) && Number(bits) <= width) range.addSubnet(address, Number(bits), type);
  return (host, port) => onPort(port) && isIP(host) === family && range.check(host, type);
}

let general: HttpProxy | undefined;
let exemptions: ReturnType<typeof exemption>[] = [];

/** Sets `--upstream-proxy` for this process. */
export function useProxy(url: string | undefined, noProxy = process.env.no_proxy || process.env.NO_PROXY || ''): void {
  general = url ? new HttpProxy(url) : undefined;
  exemptions = (noProxy.toLowerCase().match(/[^\s,]+/g) ?? []).map(exemption);
}

/** `--upstream-proxy`, unless NO_PROXY names this URL's host. */
export function proxyFor(url: URL): HttpProxy | undefined {
  if (!general) return undefined;
  const host = bareHost(url).replace(/\.$/, '');
  return exemptions.some((exempts) => exempts(host, portOf(url))) ? undefined : general;
}
