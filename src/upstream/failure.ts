// What went wrong with a backend, as a Problem. Addresses and the network's own words go only into `reason`.
import { messageOf, Problem } from '../http/problem.js';

const codeOf = (error: unknown): string => String((error as NodeJS.ErrnoException | undefined)?.code ?? '');

function explain(base: string, error: unknown): { reason: string } {
  const [code, message] = [codeOf(error), messageOf(error).trim()];
  return { reason: `${base}: ${message.includes(code) ? message : `${message} (${code})`.trim()}` };
}

export const unreachable = (base: string, error: unknown): Problem =>
  codeOf(error) === 'UND_ERR_CONNECT_TIMEOUT'
    ? timedOut(base, 'no connection')
    : new Problem('upstream_unreachable', 'The upstream could not be reached.', explain(base, error));

export const hungUp = (base: string, error: unknown): Problem =>
  new Problem('upstream_unreachable', 'The upstream closed the connection without a reply.', explain(base, error));

export const invalidReply = (base: string, error: unknown): Problem =>
  new Problem('upstream_invalid', "The upstream's reply was incomplete or not valid HTTP.", explain(base, error));

export const timedOut = (base: string, what: string): Problem =>
  new Problem('upstream_timeout', 'The upstream did not answer in time.', { reason: `${base}: ${what} in time` });

export const unsendable = (base: string, error: unknown): Problem =>
  new Problem('internal_error', 'The request could not be written as HTTP.', explain(base, error));

export const brokenUpload = (base: string, error: unknown): Problem =>
  new Problem('invalid_request', 'The request body did not arrive whole.', explain(base, error));

/** In TLS 1.3 a server turns down our certificate only after we have taken the handshake for finished. */
export const isTlsRefusal = (error: unknown): boolean => /^ERR_SSL_.*ALERT/.test(codeOf(error));
