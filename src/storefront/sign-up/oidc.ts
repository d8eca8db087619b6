// The authorization code flow, with PKCE, run by the server: the browser never holds one of the provider's tokens.
import * as openid from 'openid-client';
import { presentSecret } from '../../auth/client-secret.js';
import { provenAddress } from '../../auth/proven-address.js';
import { reveal } from '../../config/environment.js';
import { mailAddress } from '../../config/schema/storefront.js';
import { messageOf, Problem } from '../../http/problem.js';
import { logSparingly } from '../../telemetry/log.js';
import { outboundFetch } from '../outbound.js';
import type { Shop } from '../shop.js';
import { boundCaller } from './bounds.js';
import { redeemCode } from './code-grant.js';
import type { Person } from './identities.js';
import { issue, redeem } from './tickets.js';

const TIMEOUT_SECONDS = 10;

const callbackUrl = (portalUrl: string) => `${portalUrl}/api/v1/session/oidc/callback`;

function failed(error: unknown): never {
  if (error instanceof openid.AuthorizationResponseError)
    throw new Problem('unauthenticated', 'The provider did not sign you in.');
  const reason = [error, (error as Error).cause].filter((each) => each instanceof Error).map(messageOf);
  logSparingly('warn', 'storefront oidc', { reason: reason.join(': ') }, 'cannot sign a customer in with OIDC');
  throw new Problem('upstream_unreachable', 'The sign-in provider did not answer as it should. Try again later.');
}

function discover(shop: Shop): Promise<openid.Configuration> {
  const settings = shop.catalog().storefront?.signUp?.oidc;
  if (!settings) throw new Problem('not_found', 'Signing in with a provider is not offered here.');
  const { issuer, clientId, clientSecret } = settings;
  const secret = clientSecret && reveal(clientSecret, shop.environment);
  // The check allows http: only on this machine.
  const execute = /^http:/i.test(issuer) ? [openid.allowInsecureRequests] : [];
  const authenticate: openid.ClientAuth = (server, client, form, headers) => {
    if (!secret) return openid.None()(server, client, form, headers);
    const authorization = presentSecret(server.token_endpoint_auth_methods_supported, clientId, secret, form);
    if (authorization) headers.set('authorization', authorization);
  };
  return openid
    .discovery(new URL(issuer), clientId, {}, authenticate, {
      execute,
      timeout: TIMEOUT_SECONDS,
      [openid.customFetch]: outboundFetch as openid.CustomFetch,
    })
    .catch(failed);
}

/** The browser goes to `url`, and must bring `ticket` back. */
export async function beginOidc(shop: Shop, { portalUrl, next, ip }: { portalUrl: string; next: string; ip: string }) {
  await boundCaller(shop, 'oidc', ip);
  const provider = await discover(shop);
  const [verifier, state, nonce] = [openid.randomPKCECodeVerifier(), openid.randomState(), openid.randomNonce()];
  const url = openid.buildAuthorizationUrl(provider, {
    redirect_uri: callbackUrl(portalUrl),
    scope: 'openid email profile',
    code_challenge: await openid.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
    state,
    nonce,
  });
  return { url: url.href, ticket: await issue(shop.database, 'oidc', { verifier, state, nonce, next }) };
}

export async function finishOidc(
  shop: Shop,
  { portalUrl, ticket, query }: { portalUrl: string; ticket: string; query: string },
): Promise<{ person: Person; next: string }> {
  const begun = await redeem(shop.database, 'oidc', ticket);
  if (begun?.state !== new URLSearchParams(query).get('state'))
    throw new Problem('unauthenticated', 'This sign-in has expired, or was begun in another browser.');
  const provider = await discover(shop);
  const checks = { pkceCodeVerifier: begun.verifier, expectedState: begun.state, expectedNonce: begun.nonce };
  const callback = new URL(`${callbackUrl(portalUrl)}?${query}`);
  const { accessToken, claims } = await redeemCode(provider, callback, checks).catch(failed);
  const profile =
    claims.email === undefined && provider.serverMetadata().userinfo_endpoint
      ? await openid.fetchUserInfo(provider, accessToken, claims.sub).catch(failed)
      : claims;
  // An address that anyone could have typed must not lead to its owner's account.
  const email = mailAddress.safeParse(provenAddress({ ...profile, iss: claims.iss })).data;
  const name = typeof profile.name === 'string' ? profile.name.slice(0, 200) : undefined;
  return { person: { subject: JSON.stringify([claims.iss, claims.sub]), email, name }, next: begun.next };
}
