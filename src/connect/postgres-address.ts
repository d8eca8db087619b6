// A PostgreSQL URL, with its hosts and `sslmode` as psql reads them. node-postgres takes every mode for `verify-full`.
import fs from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';
import { filterQuery, queryValues, splitTarget, withQuery } from '../http/query.js';

export type Tls = ConnectionOptions | false;

export interface ServerAddress {
  config: ClientConfig;
  /** The first choice, and the one to fall back on if the server will not have it. */
  tls: [Tls, Tls?];
}

const WANTED = ['any', 'read-write', 'read-only', 'primary', 'standby'] as const;
export type Wanted = (typeof WANTED)[number];

export interface PostgresAddress {
  servers: ServerAddress[];
  /** The kind of server to choose among them. */
  wanted: Wanted;
}

// `URL` takes one host only.
const HOSTS = /^([^/]*\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/s;
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];
const READ_HERE = ['sslmode', 'sslrootcert', 'uselibpqcompat'];

function tlsFor(mode: string, files: ConnectionOptions): ServerAddress['tls'] {
  const anyServer = { ...files, rejectUnauthorized: false };
  // As in psql, a named authority is checked in every mode, and the host's name only in `verify-full`.
  const anyName = { ...files, checkServerIdentity: () => undefined };
  const lenient = files.ca ? anyName : anyServer;
  switch (mode) {
    case 'disable':
      return [false];
    case 'allow':
      return [false, lenient];
    case 'prefer':
      return [lenient, false];
    case 'require':
      return [lenient];
    case 'no-verify':
      return [anyServer];
    default:
      // Anyone can have a certificate from a public authority, so with those the name is all that counts.
      return [mode === 'verify-ca' && files.ca ? anyName : files];
  }
}

function read(url: string, ca: string | undefined) {
  if (!/^postgres(ql)?:\/\//.test(url)) throw new Error('another scheme');
  const [start, query] = splitTarget(url);
  const given = (name: string) => queryValues(query, name).at(-1);
  const { ssl, ...config } = parseIntoClientConfig(
    withQuery(
      start,
      filterQuery(query, (name) => !READ_HERE.includes(name)),
    ),
  );
  const root = given('sslrootcert') ?? process.env.PGSSLROOTCERT;
  const files = {
    ...(typeof ssl === 'object' && ssl),
    ca: ca ?? (root && root !== 'system' ? fs.readFileSync(root, 'utf8') : undefined),
  };
  const implied =
    ssl === false || given('ssl') === 'false' ? 'disable' : given('ssl') === 'no-verify' ? 'no-verify' : undefined;
  const asksForTls = ssl || ca || given('sslrootcert') || given('ssl') || root === 'system';
  const mode = given('sslmode') ?? implied ?? (asksForTls ? 'verify-full' : process.env.PGSSLMODE || 'allow');
  return { config, files, mode };
}

function serverOf(url: string, ca: string | undefined): ServerAddress {
  let parts: ReturnType<typeof read>;
  try {
    parts = read(url, ca);
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    if (syscall) throw new Error(`the PostgreSQL URL names a file that cannot be read: ${message}`);
    throw new Error(
      'PostgreSQL must be a URL such as postgres://user:password@host:5432/database, with special characters percent-encoded',
    );
  }
  const { config, files, mode } = parts;
  if (!MODES.includes(mode)) throw new Error(`the PostgreSQL URL's sslmode must be one of ${MODES.join(', ')}`);
  // A server never offers TLS on its Unix socket, and psql does not ask there.
  if (config.host?.startsWith('/')) return { config, tls: [false] };
  return { config, tls: tlsFor(ca && MODES.indexOf(mode) < MODES.indexOf('require') ? 'verify-full' : mode, files) };
}

/**
 * `ca` is a private authority's PEM, and implies TLS. `unlessSaid` stands in for `target_session_attrs`. Throws an
 * Error that does not quote the URL.
 */
export function parsePostgresUrl(url: string, ca?: string, unlessSaid: Wanted = 'any'): PostgresAddress {
  const [, before = '', hosts = '', after = ''] = HOSTS.exec(url) ?? [];
  const servers = hosts.split(',').map((host) => serverOf(before + host + after, ca));
  if (servers.length === 1) return { servers, wanted: 'any' };
  const said = queryValues(splitTarget(url)[1], 'target_session_attrs').at(-1) ?? unlessSaid;
  const wanted = WANTED.find((kind) => kind === said);
  if (!wanted) throw new Error(`the PostgreSQL URL's target_session_attrs must be one of ${WANTED.join(', ')}`);
  return { servers, wanted };
}
