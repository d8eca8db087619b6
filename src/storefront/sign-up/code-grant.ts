// Trades a sign-in's code for its tokens. openid-client knows an issuer by one name, and Google has two.
import * as openid from 'openid-client';
import { hostAlone } from '../../auth/issuers.js';

type Checks = openid.AuthorizationCodeGrantChecks & { expectedNonce: string };

const isClaimMismatch = (error: unknown) =>
  error instanceof openid.ClientError && error.code === 'OAUTH_JWT_CLAIM_COMPARISON_FAILED';

/** `claims.iss` is never the host alone, so that one person has one subject. `provider` must serve this sign-in only. */
export async function redeemCode(provider: openid.Configuration, callback: URL, checks: Checks) {
  const send = provider[openid.customFetch] as openid.CustomFetch;
  let reply: Response | undefined;
  provider[openid.customFetch] = async (url, init) => {
    const answer = await send(url, init);
    reply = answer.clone();
    return answer;
  };
  const server = provider.serverMetadata();
  const host = hostAlone(server.issuer);
  const grant = async (client: openid.Configuration, url: URL) => {
    const tokens = await openid.authorizationCodeGrant(client, url, checks);
    // With a nonce expected, a reply without an ID token has been refused.
    return { accessToken: tokens.access_token, claims: tokens.claims() as openid.IDToken };
  };
  try {
    return await grant(provider, callback);
  } catch (error) {
    if (!host || !isClaimMismatch(error)) throw error;
  } finally {
    provider[openid.customFetch] = send;
  }
  // A code works once, so the same reply is checked again under the other name. The callback's `iss` has passed.
  const renamed = new openid.Configuration(
    { ...(server as openid.ServerMetadata), issuer: host },
    provider.clientMetadata().client_id,
  );
  renamed[openid.customFetch] = async () => reply as Response;
  // It sends nothing.
  openid.allowInsecureRequests(renamed);
  const url = new URL(callback);
  url.searchParams.set('iss', host);
  const { accessToken, claims } = await grant(renamed, url);
  return { accessToken, claims: { ...claims, iss: server.issuer } };
}
