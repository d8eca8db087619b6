// What cannot be carried over is named, and never leaves a route more open than it was.
import t from 'tap';
import { convert } from './support.js';

const route = (path, requestPolicies, backend) => ({
  path,
  methods: ['GET'],
  backend: { type: 'HTTP_BACKEND', url: 'https://backend.example', ...backend },
  requestPolicies,
});
const JWT = { type: 'JWT_AUTHENTICATION', publicKeys: { type: 'REMOTE_JWKS', uri: 'https://id.example/keys' } };
const statuses = ({ api }) => api.endpoints.map(({ status = 'published' }) => status);

t.test("protection that cannot be carried over makes drafts of a deployment's routes", async (t) => {
  for (const [requestPolicies, note] of [
    [{ authentication: { type: 'CUSTOM_AUTHENTICATION', functionId: 'other' } }, /--function other=URL/],
    [
      { authentication: { type: 'CUSTOM_AUTHENTICATION', functionId: 'fn', parameters: { b: 'request.body' } } },
      /request\.body/,
    ],
    [
      { authentication: { type: 'TOKEN_AUTHENTICATION', validationPolicy: { type: 'REMOTE_DISCOVERY' } } },
      /REMOTE_DISCOVERY/,
    ],
    [{ authentication: { type: 'NEW_KIND' } }, /NEW_KIND/],
    [
      { authentication: { ...JWT, publicKeys: { type: 'STATIC_KEYS', keys: [{ format: 'PEM', key: 'x' }] } } },
      /cannot be read/,
    ],
    [{ authentication: { ...JWT, publicKeys: { type: 'STATIC_KEYS', keys: [{ kty: 'RSA' }] } } }, /auth\.keys/],
    [{ mutualTls: { isVerifiedCertificateRequired: true } }, /mutualTls/],
    [{ dynamicAuthentication: { authenticationServers: [{}] } }, /dynamicAuthentication/],
    [{ usagePlans: { tokenLocations: ['request.headers[key]'] } }, /usagePlans/],
    [{ autentication: JWT }, /autentication/],
    [{ authentication: { ...JWT, audience: 'a' } }, /authentication\.audience/],
  ]) {
    const result = await convert('oci', { requestPolicies, routes: [route('/a')] }, { fn: 'https://fn.example' });
    t.strictSame(statuses(result), ['draft'], String(note));
    t.match(result.notes, note);
  }
  const misplaced = { requestPolicies: { authentication: JWT }, specification: { routes: [route('/a')] } };
  t.strictSame(statuses(await convert('oci', misplaced)), ['draft']);
});

t.test('or of just the route concerned', async (t) => {
  const routes = [
    route('/fine'),
    route('/kind', { authorization: { type: 'ALL_OF', allowedScope: ['a'] } }),
    route('/none', { authorization: { type: 'ANY_OF', allowedScope: [] } }),
    route('/scope', { authorization: { type: 'ANY_OF', allowedScope: ['two words'] } }),
    route('/typo', { authorisation: { type: 'ANY_OF', allowedScope: ['a'] } }),
    route('/host', {}, { url: 'https://${request.headers[h]}/' }),
    route('/url', {}, { url: 'ftp://backend.example' }),
    route('/dynamic', {}, { type: 'DYNAMIC_ROUTING_BACKEND' }),
  ];
  const result = await convert('oci', { requestPolicies: { authentication: JWT }, routes });
  t.strictSame(statuses(result), ['published', ...Array(7).fill('draft')]);
  t.equal(result.notes.split('\n').filter((note) => note.endsWith('is a draft')).length, 7);
  const unauthenticated = await convert('oci', {
    routes: [route('/a', { authorization: { type: 'AUTHENTICATION_ONLY' } })],
  });
  t.strictSame(statuses(unauthenticated), ['draft']);
});

t.test('a route is anonymous only if the deployment allows it', async (t) => {
  const routes = [route('/a', { authorization: { type: 'ANONYMOUS' } })];
  const { api, notes } = await convert('oci', { requestPolicies: { authentication: JWT }, routes });
  t.notOk(api.endpoints[0].anonymous);
  t.match(notes, /still needs a token/);
});

t.test('everything else that is left out is named', async (t) => {
  const setHeaders = {
    items: [
      { name: 'Content-Length', values: ['1'] },
      { name: 'X-Plan', values: ['p${request.usage_plan[id]}'] },
    ],
  };
  const timing = {
    connectTimeoutInSeconds: 1.5,
    readTimeoutInSeconds: 20,
    sendTimeoutInSeconds: 5,
    isSslVerifyDisabled: true,
  };
  const { api, notes } = await convert('oci', {
    loggingPolicies: { accessLog: { isEnabled: true } },
    requestPolicies: { cors: { allowedOrigins: ['*'], isAllowCredentialsEnabled: true } },
    routes: [
      route(
        '/a',
        { headerTransformations: { setHeaders }, responseCacheLookup: { type: 'SIMPLE_LOOKUP_POLICY' } },
        timing,
      ),
      route('/b', { cors: { allowedOrigins: ['https://b.example'] }, bodyValidation: { required: true } }),
      route('/b'),
    ],
  });
  t.strictSame(statuses({ api }), ['published', 'published']);
  t.strictSame(api.endpoints[0].upstream, { timeout: '20s', connectTimeout: '1500ms', insecure: true });
  t.strictSame(
    api.endpoints[0].request.map(({ template }) => template),
    ['p'],
  );
  const named =
    'loggingPolicies isAllowCredentialsEnabled Content-Length usage_plan responseCacheLookup sendTimeoutInSeconds';
  for (const name of [...named.split(' '), 'routes[1].requestPolicies.cors', 'bodyValidation', 'get-b-2'])
    t.match(notes, name);
});
