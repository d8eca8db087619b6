// oidc-provider on loopback, with the console as a public client that must use PKCE.
import http from 'node:http';
import Provider from 'oidc-provider';
import { listen } from '../support/http.js';
import { signingKey } from '../support/issuer.js';

const RESOURCE = 'urn:weir';

/** Call `admit(consoleUrl)` once that is known. Whoever is named in `next` signs in, and their name is their role. */
export async function startIdentityProvider(t, { tokenSeconds = 3600, idTokenSeconds = 600, audience = 'weir' } = {}) {
  const server = http.createServer();
  const idp = { url: await listen(t, server), next: 'viewer', grants: [], admit };

  function admit(consoleUrl) {
    const { privateKey, kid } = signingKey('RS256');
    const provider = new Provider(idp.url, {
      clients: [
        {
          client_id: 'console',
          token_endpoint_auth_method: 'none',
          redirect_uris: [consoleUrl],
          grant_types: ['authorization_code', 'refresh_token'],
        },
      ],
      jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid }] },
      cookies: { keys: ['for this test only'] },
      pkce: { required: () => true },
      clientBasedCORS: () => true,
      issueRefreshToken: () => true,
      findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, roles: [accountId] }) }),
      claims: { openid: ['sub', 'roles'], profile: [], email: [] },
      extraTokenClaims: (_, { accountId }) => ({ roles: [accountId] }),
      ttl: {
        AccessToken: tokenSeconds,
        IdToken: idTokenSeconds,
        RefreshToken: 600,
        Interaction: 600,
        Session: 600,
        Grant: 600,
      },
      features: {
        devInteractions: { enabled: false },
        resourceIndicators: {
          defaultResource: () => RESOURCE,
          useGrantedResource: () => true,
          getResourceServerInfo: () => ({ audience, scope: '', accessTokenFormat: 'jwt' }),
        },
      },
    });
    provider.on('grant.success', ({ oidc }) => idp.grants.push(oidc.params.grant_type));
    const serve = provider.callback();
    server.on('request', async (request, response) => {
      if (request.url.startsWith('/auth?')) idp.scope = new URL(request.url, idp.url).searchParams.get('scope');
      if (!request.url.startsWith('/interaction/')) return serve(request, response);
      if (!idp.next)
        return provider.interactionFinished(request, response, {
          error: 'access_denied',
          error_description: 'No entry.',
        });
      const grant = new provider.Grant({ accountId: idp.next, clientId: 'console' });
      grant.addOIDCScope('openid profile email');
      const result = { login: { accountId: idp.next }, consent: { grantId: await grant.save() } };
      return provider.interactionFinished(request, response, result);
    });
  }
  return idp;
}
