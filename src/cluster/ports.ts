import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import { messageOf } from '../http/problem.js';

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EACCES: 'this user may not use that port',
  EADDRNOTAVAIL: 'this machine does not have that address',
};

/**
 * Binds a port and lets it go, giving the one that the system picked for 0. Workers share theirs with SO_REUSEPORT,
 * which would just as quietly share it with another gateway.
 */
export async function claimPort(host: string, port: number, flag: string): Promise<number> {
  const probe = net.createServer((socket) => socket.destroy());
  try {
    await once(probe.listen({ host, port }), 'listening');
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new Error(`cannot listen on ${host}:${port} (${flag}): ${cause}`);
  }
  const { port: bound } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return bound;
}

/** `::` means every address, IPv4 ones too, so on a machine without IPv6 it means `0.0.0.0`. */
export async function usableHost(host: string): Promise<string> {
  if (host !== '::') return host;
  return claimPort(host, 0, '--host').then(
    () => host,
    () => '0.0.0.0',
  );
}

/** A URL by which this machine reaches a server of its own. */
export function localUrl(host: string, port: number): string {
  // A container may let us listen on `::` and yet have no `::1`.
  const address = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${net.isIPv6(address) ? `[${address}]` : address}:${port}`;
}
