// oidc-provider on loopback, with the portal as a confidential client.
import http from 'node:http';
import Provider from 'oidc-provider';
import { listen } from '../support/http.js';
import { signingKey } from '../support/issuer.js';

/** Whoever `next` describes signs in: `{sub, ...claims}`, or undefined to refuse. `settings` go under `signUp.oidc`. */
export async function startProvider(t, portalUrl) {
  const server = http.createServer();
  const issuer = await listen(t, server);
  const settings = { issuer, clientId: 'portal', clientSecret: 'a secret for this test', name: 'Example ID' };
  const idp = { settings, next: undefined };
  const { privateKey, kid } = signingKey('RS256');
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'portal',
        client_secret: settings.clientSecret,
        redirect_uris: [`${portalUrl}/api/v1/session/oidc/callback`],
      },
    ],
    jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid }] },
    cookies: { keys: ['for this test only'] },
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    pkce: { required: () => true },
    findAccount: (_, accountId) => ({ accountId, claims: () => idp.next }),
    ttl: { AccessToken: 600, IdToken: 600, Interaction: 600, Session: 600, Grant: 600 },
    features: { devInteractions: { enabled: false } },
  });
  const serve = provider.callback();
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return serve(request, response);
    if (!idp.next) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId: idp.next.sub, clientId: 'portal' });
    grant.addOIDCScope('openid profile email');
    const result = { login: { accountId: idp.next.sub }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  });
  return idp;
}
