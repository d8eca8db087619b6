// What a failure says about a PostgreSQL server, or about the pooler in front of it.
import { causeOf, codeOf, isTlsRefusal } from './failure.js';

/** The SQLSTATE of a write on a standby, which is what an old primary becomes. */
export const READ_ONLY = '25006';

/** The server has no TLS; and, in the words of PostgreSQL old and new, PgBouncer and Neon, it has nothing else. */
export const NO_TLS = /does not support SSL/;
export const ONLY_TLS = /no encryption|SSL off|SSL (connection is )?required|connection is insecure/i;

/** PgBouncer gives every error of its own the SQLSTATE 08P01, so only the words tell a refusal from a full pool. */
const POOLER_REFUSAL = /authentication failed|auth failed|no such (user|database)|login rejected|unsupported startup/i;

/** Whether connecting failed for a reason that only a change of settings mends. */
export function isPostgresRefusal(error: unknown): boolean {
  const cause = causeOf(error);
  return (
    isTlsRefusal(error) ||
    // Signing in, an unknown database, and no right to connect to it.
    /^(28...|3D000|42501)$/.test(codeOf(error)) ||
    // The driver's own words when the server wants a password and the URL has none.
    cause.startsWith('SASL:') ||
    [POOLER_REFUSAL, NO_TLS, ONLY_TLS].some((words) => words.test(cause))
  );
}

/** The driver's words when every connection stayed busy, which is no reason to go to another server. */
export const isPoolFull = (error: unknown): boolean => causeOf(error) === 'timeout exceeded when trying to connect';

/** Whether a statement's failure shows that its connection is lost, or leads to a server that is no longer the primary. */
export function isStale(error: unknown): boolean {
  // Only the server's own errors have a severity.
  const { severity = 'FATAL' } = error as { severity?: string };
  return severity === 'FATAL' || /^(08|57P)/.test(codeOf(error)) || codeOf(error) === READ_ONLY;
}
