import t from 'tap';
import { runnerImport } from 'vite';
import { ROOT } from '../support/gateway.js';

const { bearerOf } = (await runnerImport(`${ROOT}/web/console/oidc-token.ts`)).module;
const jwt = (claims) => `e30.${Buffer.from(JSON.stringify({ name: 'Zoë ???', ...claims })).toString('base64url')}.c2ln`;
const id_token = jwt({ aud: 'console' });
const graph = jwt({ aud: '00000003-0000-0000-c000-000000000000' });

for (const [name, access_token, audience, chosen] of [
  ['an access token for the gateway', jwt({ aud: ['weir', 'other'] }), 'weir', 'access'],
  ["Entra ID's for Microsoft Graph", graph, 'console', 'id'],
  ['the same, with no audience set', graph, undefined, 'id'],
  ["Cognito's, with no aud", jwt({ client_id: 'console' }), 'console', 'access'],
  ['an opaque one with dots', 'ya29.a.b', 'console', 'id'],
  ['any other, with no audience set', jwt({}), undefined, 'access'],
])
  t.equal(bearerOf({ access_token, id_token }, audience), chosen === 'id' ? id_token : access_token, name);

t.throws(() => bearerOf({ access_token: graph, id_token }, 'weir'), /and console, not weir\. Check --oidc-audience/);
