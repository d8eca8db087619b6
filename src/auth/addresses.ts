import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [network: Address, bits: number];

const MAPPED_PREFIX_BITS = 96;
const MAX_REMEMBERED = 10_000;

// Parsing takes microseconds, and the same few addresses come again and again.
const remembered = new Map<string, Address>();

/** An IPv4-mapped address is given as IPv4. Octal, hexadecimal and short IPv4 forms are not addresses. */
export function parseAddress(text: string): Address | undefined {
  let address = remembered.get(text);
  if (address) return address;
  const [unzoned = ''] = text.split('%', 1);
  if (!isIP(text) || !ipaddr.isValid(unzoned)) return undefined;
  address = ipaddr.process(unzoned);
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  remembered.set(text, address);
  return address;
}

function parseRange(cidr: string): Range {
  const [text = '', prefix, ...more] = cidr.trim().split('/');
  const network = parseAddress(text);
  const width = text.includes(':') ? 128 : 32;
  const bits = prefix === undefined ? width : /^\d{1,3}$/.test(prefix) ? Number(prefix) : Number.NaN;
  if (!network || more.length || !(bits <= width))
    throw new Error(`"${cidr}" is not an IP address or a range such as 10.0.0.0/8`);
  if (width === 32 || network.kind() === 'ipv6') return [network, bits];
  return bits >= MAPPED_PREFIX_BITS ? [network, bits - MAPPED_PREFIX_BITS] : [ipaddr.parse(text), bits];
}

/** A set of IPv4 and IPv6 ranges. The constructor throws on text that is not one. */
export class AddressList {
  readonly #ranges: Range[];

  constructor(cidrs: readonly string[]) {
    this.#ranges = cidrs.map(parseRange);
  }

  has(ip: string): boolean {
    if (this.#ranges.length === 0) return false;
    const address = parseAddress(ip);
    if (!address) return false;
    return this.#ranges.some(([network, bits]) => network.kind() === address.kind() && address.match(network, bits));
  }
}
