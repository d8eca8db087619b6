// How an OAuth client shows its secret at a token endpoint.
import { percentEncode } from '../http/query.js';

/** `methods` is the issuer's `token_endpoint_auth_methods_supported`. Gives an Authorization header, or adds to `form`. */
export function presentSecret(
  methods: unknown,
  clientId: string,
  secret: string,
  form: URLSearchParams,
): string | undefined {
  if (!Array.isArray(methods) || methods.includes('client_secret_basic')) {
    // Google does not decode the pair, so the "-" and "." of its ids must not be escaped, as openid-client would.
    return `Basic ${btoa(`${percentEncode(clientId)}:${percentEncode(secret)}`)}`;
  }
  form.set('client_id', clientId);
  form.set('client_secret', secret);
  return undefined;
}
