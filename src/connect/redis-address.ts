// A Redis URL: one server, some nodes of a cluster, or the Sentinels that know the primary.
import fs from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { messageOf } from '../http/problem.js';
import { percentDecode } from '../http/query.js';

export type ClientOptions = Omit<RedisOptions, 'replyMapping'>;

export interface Host {
  host: string;
  port: number;
}

export interface RedisAddress {
  /** Names the server in errors, without the URL's user, password or parameters. */
  name: string;
  hosts: Host[];
  /** With it, `hosts` are Sentinels, and this is their name for the primary. */
  primary: string | undefined;
  /** The user, password and database, and the URL's other parameters, which are those of ioredis. */
  options: ClientOptions;
  /** Undefined without TLS. With no `host`, for whichever is reached. */
  tlsFor(host: string | undefined): ConnectionOptions | undefined;
}

// `URL` takes one host only.
const PARTS = /^redis(s?)(\+sentinel)?:\/\/(?:([^/?#:]*)(?::([^/?#]*))?@)?([^/?#@]+)(?:\/([^?#]*))?(?:\?([^#]*))?$/;
const FORMS =
  'Redis must be a URL such as redis://:password@host:6379, rediss://host or ' +
  'redis+sentinel://host1,host2/primary-name, with special characters percent-encoded';

function hostOf(text: string, defaultPort: number): Host {
  if (!text || !URL.canParse(`redis://${text}`)) throw new Error(FORMS);
  const { hostname, port } = new URL(`redis://${text}`);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: port ? Number(port) : defaultPort };
}

function readPem(file: string | undefined): string | undefined {
  try {
    return file && fs.readFileSync(file, 'utf8');
  } catch (error) {
    throw new Error(`the Redis URL names a file that cannot be read: ${messageOf(error)}`);
  }
}

/**
 * Node sends no server name unless it is given one. Clusters and Sentinels mostly give out addresses, while
 * certificates hold names, so such a server may also show the name that is in the URL.
 */
function namingServer(host: string | undefined, named: string): ConnectionOptions {
  if (host && !isIP(host)) return { servername: host };
  return {
    servername: host && !isIP(named) ? named : undefined,
    checkServerIdentity: (reached, certificate) =>
      checkServerIdentity(host ?? reached, certificate) && checkServerIdentity(named, certificate),
  };
}

/** `ca` is a private authority's PEM, and implies TLS. Throws an Error that does not quote the URL. */
export function parseRedisUrl(url: string, ca?: string): RedisAddress {
  const [, secure, sentinel, username = '', password = '', list, path = '', query] = PARTS.exec(url) ?? [];
  if (list === undefined) throw new Error(FORMS);
  const hosts = list.split(',').map((text) => hostOf(text, sentinel ? 26379 : 6379));
  const segments = path.split('/').map(percentDecode);
  const primary = sentinel ? segments.shift() : undefined;
  const { tls, cacert, cert, key, family, db, ...others } = Object.fromEntries(new URLSearchParams(query));
  const database = segments[0] || db || '0';
  if (primary === '' || !/^\d+$/.test(database)) throw new Error(FORMS);

  const files = { ca: ca ?? readPem(cacert), cert: readPem(cert), key: readPem(key) };
  const named = hosts[0]?.host ?? '';
  return {
    name: `Redis at ${hosts.map(({ host, port }) => `${host}:${port}`).join(',')}`,
    hosts,
    primary,
    options: {
      ...others,
      ...(family && { family: Number(family) }),
      ...(username && { username: percentDecode(username) }),
      ...(password && { password: percentDecode(password) }),
      db: Number(database),
    },
    tlsFor: (host) => (secure || tls || files.ca ? { ...files, ...namingServer(host, named) } : undefined),
  };
}
