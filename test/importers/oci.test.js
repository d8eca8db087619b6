// Imported deployments, served and called.
import t from 'tap';
import { startBackend } from '../support/http.js';
import { signingKey, startIssuer } from '../support/issuer.js';
import { served, withToken } from './support.js';

const set = (name, values, ifExists) => ({ name, values, ifExists });
const filter = (type, ...names) => ({ type, items: names.map((name) => ({ name })) });
const items = (...list) => ({ items: list });
const headers = (headerTransformations) => ({ requestPolicies: { headerTransformations } });
const query = (queryParameterTransformations) => ({ requestPolicies: { queryParameterTransformations } });

const backend = await startBackend(t);
const route = (path, more, target = path) => ({
  path,
  methods: ['GET'],
  backend: { type: 'HTTP_BACKEND', url: backend.url + target },
  ...more,
});

t.test('an open deployment', async (t) => {
  const stock = { type: 'STOCK_RESPONSE_BACKEND', status: 418 };
  const routes = [
    route('/1', query({ setQueryParameters: items(set('region', ['${request.headers[region]}'], 'OVERWRITE')) }), ''),
    route('/2', headers({ setHeaders: items(set('region', ['${request.headers[locale]}'])) })),
    route('/5', query({ setQueryParameters: items(set('country', ['usa'], 'SKIP')) })),
    route(
      '/block',
      headers({
        filterHeaders: filter('BLOCK', 'X-A', 'Cookie'),
        renameHeaders: items({ from: 'X-B', to: 'X-C' }, { from: 'Origin', to: 'X-O' }),
      }),
    ),
    route(
      '/allow',
      headers({
        filterHeaders: filter('ALLOW', 'X-C'),
        renameHeaders: items({ from: 'X-B', to: 'X-C' }),
        setHeaders: items(set('X-D', ['d'])),
      }),
    ),
    route(
      '/query',
      query({ filterQueryParameters: filter('ALLOW', 'a', 'c'), renameQueryParameters: items({ from: 'b', to: 'c' }) }),
      '/q?fixed=1',
    ),
    route(
      '/values/{id}',
      headers({
        setHeaders: items(
          set('X-Many', ['a', '${request.path[id]}'], 'APPEND'),
          set('X-Skip', ['${request.query[a.b]}', 'two'], 'SKIP'),
          set('X-Braces', ['{{ env.HOME }}{${request.path[id]}}']),
          set('X-Literal', ['{{ 1 }}']),
          set('X-Host', ['${request.subdomain[example.com]}|${request.host}|${request.cert[client_base64]}']),
          set('X-Missing', ['${request.headers[nothing]}']),
          set('X-Echo', ['${request.query[echo]}']),
        ),
      }),
      '/v',
    ),
    route('/files/{rest*}', { methods: ['ANY'] }, '/store/${request.path[rest]}'),
    route('/tenant', {}, '/t/${request.headers[X-Tenant]}/x'),
    route('/reply', {
      responsePolicies: {
        headerTransformations: {
          filterHeaders: filter('ALLOW', 'X-New'),
          renameHeaders: items({ from: 'X-Old', to: 'X-New' }),
          setHeaders: items(set('X-Set', ['1', '2'])),
        },
      },
    }),
    route('/required', { requestPolicies: { headerValidations: { headers: [{ name: 'X-Need', required: true }] } } }),
    {
      path: '/stock',
      methods: ['GET'],
      backend: {
        ...stock,
        body: '[it\'s {{ 1 }}\n"',
        headers: [
          { name: 'X-S', value: '{{a' },
          { name: 'x-s', value: 'b' },
        ],
      },
    },
    { path: '/json', methods: ['GET'], backend: { ...stock, body: '{"a": {"b": 1.0}}' } },
    { path: '/text', methods: ['GET'], backend: { ...stock, body: '[not JSON' } },
    { path: '/empty', methods: ['POST'], backend: stock },
    { path: '/mapped', methods: ['GET'], backend: { type: 'ORACLE_FUNCTIONS_BACKEND', functionId: 'fn.a' } },
    { path: '/files/unmapped', methods: ['GET'], backend: { type: 'ORACLE_FUNCTIONS_BACKEND', functionId: 'fn.b' } },
  ];
  const cors = {
    allowedOrigins: ['https://app.example.com'],
    allowedMethods: ['GET'],
    allowedHeaders: ['X-A'],
    maxAgeInSeconds: 60,
  };
  const deployment = { pathPrefix: '/m', specification: { routes, requestPolicies: { cors } } };
  const { call, status, notes } = await served(t, 'oci', deployment, '--function', `fn.a=${backend.url}/fn`);
  const sent = async (path, headers, more) => {
    t.equal((await call({ path: `/m${path}`, headers, ...more })).status, 200, path);
    return backend.last;
  };

  t.equal((await sent('/1', { region: 'west' })).url, '/?region=west');
  t.equal((await sent('/2', { locale: 'west', region: 'east' })).headers.region, 'west');
  t.equal((await sent('/5')).url, '/5?country=usa');
  t.equal((await sent('/5?country=canada')).url, '/5?country=canada');

  const given = { 'x-a': 'a', 'x-b': 'b', cookie: 'c=1', origin: 'https://o.example' };
  const pick = (request) =>
    ['x-a', 'x-b', 'x-c', 'x-d', 'cookie', 'origin'].map((name) => request.headers[name] ?? '-');
  t.strictSame(pick(await sent('/block', given)), ['-', '-', 'b', '-', 'c=1', given.origin]);
  t.strictSame(pick(await sent('/allow', given)), ['-', '-', 'b', 'd', 'c=1', given.origin]);
  t.match(notes, /Cookie is not removed/);
  t.match(notes, /protects Origin/);
  t.equal((await sent('/query?a=1&A=2&b=3&z=4')).url, '/q?a=1&c=3&fixed=1');

  const values = await sent('/values/7?a.b=dot&a.b=second&echo=a%0Ab', {
    'x-many': '0',
    host: 'eu.example.com',
    'x-missing': 'forged',
  });
  t.strictSame(
    [values.lines('x-many'), values.lines('x-skip')],
    [
      ['0', 'a', '7'],
      ['dot', 'two'],
    ],
  );
  t.hasStrict(values.headers, {
    'x-braces': '{{ env.HOME }}{7}',
    'x-literal': '{{ 1 }}',
    'x-host': 'eu|eu.example.com|',
    'x-missing': '',
  });
  t.equal(values.headers['x-echo'], undefined, 'a policy that would give an invalid header is ignored');
  t.strictSame((await sent('/values/7', { 'x-skip': 'mine' })).lines('x-skip'), ['mine']);

  t.equal((await sent('/files/a/b%2Fc', {}, { method: 'DELETE' })).url, '/store/a/b%2Fc');
  t.equal((await sent('/tenant?q=1', { 'x-tenant': 'a/b' })).url, '/t/a%2Fb/x?q=1');
  t.equal((await sent('/mapped')).url, '/fn');
  t.equal(await status('/m/files/unmapped'), 404, 'a draft does not fall to the wildcard');
  t.match(notes, '--function fn.b=URL');
  t.strictSame([await status('/m/required'), await status('/m/required', { headers: { 'x-need': '1' } })], [400, 200]);

  backend.answer = { headers: { 'x-old': 'o', 'x-other': '1', 'retry-after': '5' } };
  const reply = await call({ path: '/m/reply' });
  t.strictSame(['x-new', 'x-old', 'x-other', 'retry-after', 'x-set'].map(reply.lines), [
    ['o'],
    [],
    [],
    ['5'],
    ['1', '2'],
  ]);

  const teapot = await call({ path: '/m/stock' });
  t.strictSame([teapot.status, teapot.text, teapot.lines('x-s')], [418, '[it\'s {{ 1 }}\n"', ['{{a', 'b']]);
  t.equal((await call({ path: '/m/json' })).text, '{"a": {"b": 1.0}}');
  t.equal((await call({ path: '/m/text' })).text, '[not JSON');
  t.equal((await call({ path: '/m/empty', body: 'not echoed' })).text, '');

  const asking = { origin: 'https://app.example.com', 'access-control-request-method': 'GET' };
  const preflight = await call({ path: '/m/2', method: 'OPTIONS', headers: asking });
  t.hasStrict(preflight.headers, { 'access-control-allow-origin': asking.origin, 'access-control-max-age': '60' });
});

t.test('JWT authentication, with scopes, claims and an anonymous route', async (t) => {
  const issuer = await startIssuer(t, { alg: 'RS256' });
  const authentication = {
    type: 'JWT_AUTHENTICATION',
    isAnonymousAccessAllowed: true,
    tokenHeader: 'Authorization',
    tokenAuthScheme: 'Bearer',
    issuers: [issuer.url],
    audiences: ['weir'],
    verifyClaims: [{ key: 'tier', values: ['gold'] }],
    publicKeys: { type: 'REMOTE_JWKS', uri: issuer.jwksUrl },
  };
  const routes = [
    route('/3', headers({ setHeaders: items(set('JWT_SUBJECT', ['${request.auth[sub]}'])) })),
    route('/admin', { requestPolicies: { authorization: { type: 'ANY_OF', allowedScope: ['a', 'b'] } } }),
    route('/open', { requestPolicies: { authorization: { type: 'ANONYMOUS' } } }),
  ];
  const { status, notes } = await served(t, 'oci', { requestPolicies: { authentication }, routes });
  const as = async (path, claims) => status(path, withToken(await issuer.sign(claims)));
  t.equal(notes, '');
  t.strictSame([await status('/3'), await as('/3', { aud: 'x' }), await as('/3', { tier: 'tin' })], [401, 401, 401]);
  t.equal(await as('/3', { sub: 'u-1' }), 200);
  t.match(backend.last.headers, { jwt_subject: 'u-1', authorization: /^Bearer ey/ });
  t.strictSame([await as('/admin', { scope: 'c' }), await as('/admin', { scope: 'c b' })], [403, 200]);
  t.equal(await status('/open'), 200);
});

t.test("static keys and a rate limit, as OCI's command line prints them", async (t) => {
  const [pem, jwk, stranger] = [signingKey('RS256'), signingKey('RS256'), signingKey('RS256')];
  const keys = [
    { format: 'PEM', kid: pem.kid, key: pem.pem.replaceAll('\n', '') },
    { format: 'JSON_WEB_KEY', ...jwk.jwk, 'key-ops': ['verify'] },
  ];
  const validation = {
    type: 'STATIC_KEYS',
    keys,
    'additional-validation-policy': { issuers: ['me'], 'verify-claims': null },
  };
  const policies = {
    authentication: {
      type: 'TOKEN_AUTHENTICATION',
      'token-header': null,
      'token-query-param': 'jwt',
      'validation-policy': validation,
    },
    'rate-limiting': { 'rate-in-requests-per-second': 3, 'rate-key': 'TOTAL' },
    'mutual-tls': { 'allowed-sans': [], 'is-verified-certificate-required': false },
  };
  const specification = { 'request-policies': policies, routes: [route('/a')] };
  const data = { 'path-prefix': '/v1', 'gateway-id': 'g', 'freeform-tags': {}, specification };
  const { status, notes } = await served(t, 'oci', { data, etag: 'e' });
  const signedBy = async (key, iss = 'me') => status(`/v1/a?jwt=${await key.sign({ iss, exp: 4e9 })}`);
  t.equal(notes, "note: data: OCI's own records are not carried over: gateway-id\n");
  t.strictSame([await signedBy(stranger), await signedBy(pem, 'other')], [401, 401]);
  t.strictSame([await signedBy(pem), await signedBy(jwk)], [200, 200]);
  t.ok((await Promise.all(Array.from({ length: 60 }, () => signedBy(pem)))).includes(429));
});

t.test('an authorizer function', async (t) => {
  const authorizer = await startBackend(t, ({ json }) => ({
    body: JSON.stringify({ active: (json.token ?? json.data.key) === 'Key good', context: { apiKey: 'fw5n' } }),
  }));
  const routes = [route('/4', query({ setQueryParameters: items(set('access_key', ['${request.auth[apiKey]}'])) }))];
  for (const source of [{ tokenHeader: 'Authorization' }, { parameters: { key: 'request.headers[Authorization]' } }]) {
    const authentication = { type: 'CUSTOM_AUTHENTICATION', functionId: 'fn', ...source };
    const { status } = await served(
      t,
      'oci',
      { requestPolicies: { authentication }, routes },
      '--function',
      `fn=${authorizer.url}`,
    );
    const using = (authorization) => status('/4', { headers: { authorization } });
    t.strictSame([await status('/4'), await using('Key bad'), await using('Key good')], [401, 401, 200]);
    t.match(backend.last, { url: '/4?access_key=fw5n', headers: { authorization: 'Key good' } });
  }
});
