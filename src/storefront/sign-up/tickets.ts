// Secrets that a browser holds for a while: a sign-in link, a round trip to an OIDC provider, a session.
// The store has only their digests, so reading it signs no one in.
import { randomBytes } from 'node:crypto';
import { tokenDigest } from '../../auth/token.js';
import { DAY, HOUR } from '../../metering/windows.js';
import type { Queryable } from '../../store/database.js';

interface Contents {
  link: { email: string; next: string };
  oidc: { verifier: string; state: string; nonce: string; next: string };
  /** With the client's address at the time: giving a client another ends its sessions. */
  session: { client: string; email?: string };
}
type Kind = keyof Contents;

export const LIFETIMES: Record<Kind, number> = { link: HOUR, oidc: HOUR / 4, session: 30 * DAY };

/** `suffix` becomes a part of the secret, so whoever holds that can read it and cannot alter it. */
export async function issue<K extends Kind>(
  store: Queryable,
  kind: K,
  data: Contents[K],
  suffix = '',
): Promise<string> {
  const secret = randomBytes(32).toString('base64url') + suffix;
  await store.query('INSERT INTO tickets (digest, kind, client, data, expires) VALUES (?, ?, ?, ?, ?)', [
    tokenDigest(secret),
    kind,
    'client' in data ? data.client : null,
    JSON.stringify(data),
    Date.now() + LIFETIMES[kind],
  ]);
  return secret;
}

const LIVE = 'digest = ? AND kind = ? AND expires > ?';

async function find<K extends Kind>(store: Queryable, sql: string, kind: K, secret: string) {
  const [row] = await store.query<{ data: string }>(sql, [tokenDigest(secret), kind, Date.now()]);
  return row && (JSON.parse(row.data) as Contents[K]);
}

export const read = <K extends Kind>(store: Queryable, kind: K, secret: string) =>
  find(store, `SELECT data FROM tickets WHERE ${LIVE}`, kind, secret);

/** Of several that present one secret, on any hosts, only one gets its contents. */
export const redeem = <K extends Kind>(store: Queryable, kind: K, secret: string) =>
  find(store, `DELETE FROM tickets WHERE ${LIVE} RETURNING data`, kind, secret);

export async function endSessions(store: Queryable, client: string): Promise<void> {
  await store.query('DELETE FROM tickets WHERE client = ?', [client]);
}
