// Has OpenSSL validate a chain of certificates, by RFC 5280: signatures, dates, path lengths, name constraints and
// critical extensions. Node offers that only inside a handshake, with one list of authorities for all callers, while
// each profile has its own. But it exports its OpenSSL for addons, and so it can be called.
import type { X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type Koffi from 'koffi';

/** X509_V_FLAG_PARTIAL_CHAIN: an intermediate may be the authority that a profile trusts. */
const PARTIAL_CHAIN = 0x80000;

function bind() {
  const node = (createRequire(import.meta.url)('koffi') as typeof Koffi).load(null);
  return {
    read: node.func('void *d2i_X509(void *reuse, const uint8_t **der, long length)'),
    free: node.func('void X509_free(void *certificate)'),
    newList: node.func('void *OPENSSL_sk_new_null()'),
    push: node.func('int OPENSSL_sk_push(void *list, void *item)'),
    freeList: node.func('void OPENSSL_sk_free(void *list)'),
    newContext: node.func('void *X509_STORE_CTX_new()'),
    init: node.func('int X509_STORE_CTX_init(void *context, void *store, void *target, void *untrusted)'),
    trust: node.func('void X509_STORE_CTX_set0_trusted_stack(void *context, void *list)'),
    setFlags: node.func('void X509_STORE_CTX_set_flags(void *context, unsigned long flags)'),
    setTime: node.func('void X509_STORE_CTX_set_time(void *context, unsigned long flags, int64_t seconds)'),
    verify: node.func('int X509_verify_cert(void *context)'),
    errorOf: node.func('int X509_STORE_CTX_get_error(void *context)'),
    wordsFor: node.func('const char *X509_verify_cert_error_string(long error)'),
    freeContext: node.func('void X509_STORE_CTX_free(void *context)'),
    clearErrors: node.func('void ERR_clear_error()'),
  };
}

let openssl: ReturnType<typeof bind> | undefined;

/** Why `own` does not lead through `intermediates` to one of `authorities`, or undefined if it does. */
export function pathFault(
  own: X509Certificate,
  intermediates: readonly X509Certificate[],
  authorities: readonly X509Certificate[],
  now: number,
): string | undefined {
  openssl ??= bind();
  const ssl = openssl;
  const copies = [own, ...intermediates, ...authorities].map(({ raw }) => ssl.read(null, [raw], raw.length));
  const [context, untrusted, trusted] = [ssl.newContext(), ssl.newList(), ssl.newList()];
  try {
    if (![context, untrusted, trusted, ...copies].every(Boolean)) return 'a certificate cannot be read';
    for (let i = 1; i < copies.length; i++) ssl.push(i <= intermediates.length ? untrusted : trusted, copies[i]);
    if (ssl.init(context, null, copies[0], untrusted) !== 1) return 'the check could not be started';
    ssl.trust(context, trusted);
    ssl.setFlags(context, PARTIAL_CHAIN);
    ssl.setTime(context, 0, Math.floor(now / 1000));
    return ssl.verify(context) === 1 ? undefined : ssl.wordsFor(ssl.errorOf(context));
  } finally {
    ssl.freeContext(context);
    for (const list of [untrusted, trusted]) ssl.freeList(list);
    for (const copy of copies) ssl.free(copy);
    // Left there, they would be blamed on this thread's next TLS call.
    ssl.clearErrors();
  }
}
