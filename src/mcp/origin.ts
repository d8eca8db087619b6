// MCP requires a server to refuse a web page of another site, also one whose name has been pointed at our address.
import { isIP } from 'node:net';
import { Problem } from '../http/problem.js';

/** Such a page's Origin agrees with its Host. But it has a name, and no certificate of ours for it. */
function isOwn(origin: string, host: string | undefined): boolean {
  if (!URL.canParse(origin)) return false;
  const { protocol, hostname, host: authority } = new URL(origin);
  const cannotBePointed = hostname === 'localhost' || isIP(hostname.replace(/^\[|\]$/g, '')) !== 0;
  return authority === host?.toLowerCase() && (protocol === 'https:' || cannotBePointed);
}

export type HeaderReader = (name: string) => string | undefined;

/** Throws a Problem. A program that is no browser sends no Origin, and passes. */
export function refuseForeignOrigin(header: HeaderReader): void {
  const origin = header('origin');
  if (origin !== undefined && !isOwn(origin, header('host')))
    throw new Problem('forbidden', 'MCP does not serve web pages of another origin.');
}
