import ipaddr from 'ipaddr.js';

// Behind a load balancer most calls come from the address of the last one.
let lastNumber = 0;
let lastAddress = '0.0.0.0';

/** From 4 or 16 bytes; an IPv4-mapped address is given as IPv4. There are none once the peer has reset the connection. */
export function addressText(bytes: Uint8Array): string {
  if (bytes.length === 0) return '0.0.0.0';
  const at = bytes.length - 4;
  if (at > 0 && !isMapped(bytes)) return ipaddr.fromByteArray([...bytes]).toString();
  let number = 0;
  for (let i = at; i < bytes.length; i++) number = (number << 8) | (bytes[i] as number);
  if (number !== lastNumber) {
    lastNumber = number;
    lastAddress = `${bytes[at]}.${bytes[at + 1]}.${bytes[at + 2]}.${bytes[at + 3]}`;
  }
  return lastAddress;
}

function isMapped(bytes: Uint8Array): boolean {
  for (let i = 0; i < 10; i++) if (bytes[i] !== 0) return false;
  return bytes[10] === 0xff && bytes[11] === 0xff;
}
