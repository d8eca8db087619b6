// An issuer that behaves as developers.google.com/identity/openid-connect/reference describes: a client secret even
// with PKCE, a token endpoint on another host, an opaque access token, and no roles. It does not decode Basic
// credentials: github.com/panva/oauth4webapi/issues/165.
import { createHash, randomUUID } from 'node:crypto';
import { startBackend } from './http.js';
import { nowSeconds, signingKey } from './issuer.js';

const json = (body, status = 200) => ({
  status,
  headers: { 'access-control-allow-origin': '*' },
  body: JSON.stringify(body),
});

/** Whoever `next` describes signs in. `tokens` is the token endpoint's backend. */
export async function startGoogle(t) {
  const key = signingKey('RS256');
  const codes = new Map();
  const google = {
    clientId: '1234-abc.apps.googleusercontent.com',
    clientSecret: 'GOCSPX-only_for-tests',
    next: { sub: '107691503500061507151', email: 'Ada@example.com', email_verified: true, hd: 'example.com' },
    idToken: (claims) =>
      key.sign({ iss: google.url, aud: google.clientId, iat: nowSeconds(), exp: nowSeconds() + 3600, ...claims }),
  };

  google.tokens = await startBackend(t, async ({ text, headers }) => {
    const form = Object.fromEntries(new URLSearchParams(text));
    const basic = headers.authorization && atob(headers.authorization.slice('Basic '.length)).split(':');
    const [id, secret] = basic ?? [form.client_id, form.client_secret];
    if (!secret) return json({ error: 'invalid_request', error_description: 'client_secret is missing.' }, 400);
    if (id !== google.clientId || secret !== google.clientSecret) return json({ error: 'invalid_client' }, 401);
    const asked = codes.get(form.code);
    codes.delete(form.code);
    const challenge = createHash('sha256').update(String(form.code_verifier)).digest('base64url');
    if (asked?.code_challenge !== challenge || asked.redirect_uri !== form.redirect_uri)
      return json({ error: 'invalid_grant' }, 400);
    const id_token = await google.idToken({ nonce: asked.nonce, ...google.next });
    return json({ access_token: 'ya29.opaque', expires_in: 3599, token_type: 'Bearer', scope: asked.scope, id_token });
  });

  const accounts = await startBackend(t, ({ url }) => {
    const { pathname, searchParams } = new URL(url, google.url);
    if (pathname === '/certs') return json({ keys: [key.jwk] });
    if (pathname === '/auth') {
      const [asked, code] = [Object.fromEntries(searchParams), `4/${randomUUID()}`];
      codes.set(code, asked);
      const answer = new URLSearchParams({ state: asked.state, iss: google.url, code, scope: asked.scope });
      return { status: 302, headers: { location: `${asked.redirect_uri}?${answer}` } };
    }
    return json({
      issuer: google.url,
      authorization_endpoint: `${google.url}/auth`,
      token_endpoint: `${google.tokens.url}/token`,
      jwks_uri: `${google.url}/certs`,
      id_token_signing_alg_values_supported: ['RS256'],
      token_endpoint_auth_methods_supported: ['client_secret_post', 'client_secret_basic'],
      authorization_response_iss_parameter_supported: true,
      code_challenge_methods_supported: ['plain', 'S256'],
    });
  });
  google.url = accounts.url;
  google.args = ['--oidc-issuer', google.url, '--oidc-audience', google.clientId, '--oidc-client-id', google.clientId];
  return google;
}
