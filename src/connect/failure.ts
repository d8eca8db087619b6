// Tells a server that will not have us, which waiting does not mend, from one that is down.
import { messageOf } from '../http/problem.js';

/** Node names a failed check of a certificate after OpenSSL's result, and a failed handshake after its reason. */
const TLS_REFUSAL =
  /CERT|^(ERR_SSL_|ERR_OSSL_|UNABLE_TO_VERIFY_LEAF_SIGNATURE|INVALID_CA|INVALID_PURPOSE|PATH_LENGTH_EXCEEDED)/;

export const codeOf = (error: unknown): string => String((error as { code?: unknown } | null)?.code ?? '');

export const isTlsRefusal = (error: unknown): boolean => TLS_REFUSAL.test(codeOf(error));

/** A refusal by every address of a host is an AggregateError, which has a code and no message. */
export const causeOf = (error: unknown): string => messageOf(error).trim() || codeOf(error);
