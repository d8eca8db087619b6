// The PROXY protocol, versions 1 and 2: a header by which a TCP load balancer says whose connection this is.
import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

const V1 = Buffer.from('PROXY ');
const V2 = Buffer.from('\r\n\r\n\0\r\nQUIT\n');
const V1_LONGEST = 107;
const V2_FIXED = 16;
const V1_LINE = /^PROXY (?:UNKNOWN(?: .*)?|TCP([46]) (\S+) (\S+) (\d{1,5}) (\d{1,5}))$/;
/** The bytes of one address, by version 2's family. The other two, unspecified and Unix, name no caller. */
const ADDRESS_BYTES = [0, 4, 16, 0];

export interface ProxyHeader {
  /** 0 if the bytes do not begin with a header. */
  length: number;
  /** Undefined where the balancer speaks for itself, as in a health check. */
  address?: string;
}

const beginsLike = (bytes: Buffer, signature: Buffer) =>
  bytes.subarray(0, signature.length).equals(signature.subarray(0, bytes.length));

/** Undefined until enough has arrived. Throws on a header that is malformed. */
export function readProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  if (beginsLike(bytes, V2)) return bytes.length < V2_FIXED ? undefined : readBinary(bytes);
  return beginsLike(bytes, V1) ? readLine(bytes) : { length: 0 };
}

function readLine(bytes: Buffer): ProxyHeader | undefined {
  const text = bytes.toString('latin1', 0, V1_LONGEST);
  const end = text.indexOf('\r\n');
  if (end < 0 && text.length < V1_LONGEST && !text.includes('\n')) return undefined;
  const fields = end < 0 ? null : V1_LINE.exec(text.slice(0, end));
  if (!fields) throw new Error('a malformed version 1 line');
  const [, family, source = '', destination = '', ...ports] = fields;
  if (!family) return { length: end + 2 };
  const valid = (address: string) => (family === '4' ? isIPv4 : isIPv6)(address) && !address.includes('%');
  if (!valid(source) || !valid(destination) || ports.some((port) => Number(port) > 65_535))
    throw new Error('a malformed address or port');
  return { length: end + 2, address: ipaddr.process(source).toString() };
}

function readBinary(bytes: Buffer): ProxyHeader | undefined {
  const command = bytes.readUInt8(12);
  if (command !== 0x20 && command !== 0x21) throw new Error('an unknown version or command');
  const length = V2_FIXED + bytes.readUInt16BE(14);
  if (bytes.length < length) return undefined;
  if (command === 0x20) return { length };
  const size = ADDRESS_BYTES[bytes.readUInt8(13) >> 4];
  if (size === 0) return { length };
  if (size === undefined || length < V2_FIXED + 2 * size + 4) throw new Error('a malformed address block');
  const source = ipaddr.fromByteArray([...bytes.subarray(V2_FIXED, V2_FIXED + size)]);
  return { length, address: ipaddr.process(source.toString()).toString() };
}
