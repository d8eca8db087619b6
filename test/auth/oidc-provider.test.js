// Against oidc-provider, an OpenID server that this project did not write.
import http from 'node:http';
import Provider from 'oidc-provider';
import t from 'tap';
import { startGateway } from '../support/gateway.js';
import { listen, startBackend } from '../support/http.js';
import { signingKey } from '../support/issuer.js';

const AUDIENCE = 'https://api.example.com';

/** A provider with a new signing key, which gives JWT access tokens to two machine clients. */
function newProvider(issuer) {
  const { privateKey, kid } = signingKey('RS256');
  return new Provider(issuer, {
    clients: ['billing', 'reports'].map((id) => ({
      client_id: id,
      client_secret: `${id}-secret`,
      grant_types: ['client_credentials'],
      redirect_uris: [],
      response_types: [],
    })),
    jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid }] },
    cookies: { keys: ['not used by this grant'] },
    ttl: { ClientCredentials: 600 },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        enabled: true,
        getResourceServerInfo: (_, audience) => ({ audience, scope: 'read write', accessTokenFormat: 'jwt' }),
      },
    },
  }).callback();
}

t.test('tokens from a real provider', async (t) => {
  let provider;
  const issuer = await listen(
    t,
    http.createServer((request, response) => provider(request, response)),
  );
  provider = newProvider(issuer);
  const tokenFor = async (client, scope, resource = AUDIENCE) => {
    const headers = { authorization: `Basic ${btoa(`${client}:${client}-secret`)}` };
    const body = new URLSearchParams({ grant_type: 'client_credentials', scope, resource });
    return (await (await fetch(`${issuer}/token`, { method: 'POST', headers, body })).json()).access_token;
  };

  const backend = await startBackend(t);
  const auth = { type: 'oidc', issuer, audience: AUDIENCE };
  const request = [{ action: 'replace', target: 'header', name: 'x-caller', js: 'request.auth.client_id' }];
  const gateway = await startGateway(t, {
    apis: [
      {
        id: 'own',
        basePath: '/own',
        upstream: backend.url,
        auth,
        request,
        endpoints: [{ id: 'e', path: '/write', scopes: ['write'] }],
      },
      { id: 'sold', basePath: '/sold', upstream: backend.url },
    ],
    clients: [{ id: 'billing', apis: ['sold'], profiles: [{ id: 'm2m', auth: { ...auth, subject: 'billing' } }] }],
  });
  const status = async (path, token) =>
    (await gateway.call({ path, headers: { authorization: `Bearer ${token}` } })).status;

  const first = await tokenFor('reports', 'read write');
  t.equal(await status('/own/write', first), 200);
  t.equal(backend.last.headers['x-caller'], 'reports');
  t.equal(await status('/own/write', await tokenFor('reports', 'read')), 403);
  t.equal(await status('/own/write', await tokenFor('reports', 'write', 'https://other.example.com')), 401);
  t.equal(await status('/sold', await tokenFor('billing', 'read')), 200);
  t.equal(await status('/sold', first), 401, 'the profile is bound to another subject');

  provider = newProvider(issuer);
  t.equal(await status('/own/write', await tokenFor('reports', 'write')), 200, 'a rotated key is picked up');
  t.equal(await status('/own/write', first), 401, 'and the withdrawn one is dropped');
});
