// APIs with an `auth` of their own, and what else the pipeline does before it forwards, through the real gateway.
import t from 'tap';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { startIssuer } from '../support/issuer.js';

const APP = 'https://app.example.com';
const backend = await startBackend(t, { headers: { 'access-control-allow-origin': '*' } });
const issuer = await startIssuer(t);
const authorizer = await startBackend(t, ({ json }) => {
  const key = json.token ?? json.data.key;
  if (key === 'crash') return { status: 500 };
  const refusal = { active: false, wwwAuthenticate: key === 'odd' ? 'a\r\nb: c' : 'Key realm="shop"' };
  return {
    body: JSON.stringify(key === 'good' ? { active: true, scope: ['read'], context: { sub: 'ada' } } : refusal),
  };
});

const endpoints = [
  { id: 'any', path: '/any', methods: ['GET', 'PUT'] },
  { id: 'read', path: '/read', scopes: ['read', 'admin'] },
  { id: 'write', path: '/write', scopes: ['write'] },
  {
    id: 'staff',
    path: '/staff',
    claims: [
      { name: 'realm.roles', values: ['staff'] },
      { name: 'level', values: ['2'], required: false },
    ],
  },
  { id: 'public', path: '/public', anonymous: true },
];
const request = [
  { action: 'replace', target: 'header', name: 'x-sub', template: '{{ request.auth.sub }}' },
  { action: 'replace', target: 'header', name: 'x-country', js: 'request.country' },
];
const api = (id, auth, more) => ({ id, basePath: `/${id}`, upstream: backend.url, auth, request, endpoints, ...more });
const oidc = { type: 'oidc', issuer: issuer.url, audience: 'weir' };
const templates = { key: '{{ request.headers["X-API-Key"] }}', shop: '{{ request.query.shop }}' };

const gateway = await startGateway(
  t,
  {
    apis: [
      api('oidc', oidc, { cors: { origins: [APP], credentials: true } }),
      api('query', { type: 'jwt', jwksUrl: issuer.jwksUrl, query: 'access_token' }),
      api('header', { ...oidc, header: 'X-Token', claims: [{ name: 'tenant', values: ['a'] }] }),
      api('ask', { type: 'authorizer', url: authorizer.url }),
      api('args', { type: 'authorizer', url: authorizer.url, arguments: templates }),
    ],
  },
  { args: ['--trusted-proxies', '127.0.0.1'] },
);

const get = (path, token) => gateway.call({ path, headers: token ? { authorization: `Bearer ${token}` } : {} });
const statusWith = async (path, claims) => (await get(path, await issuer.sign(claims))).status;

t.test('claims fill request.auth, and the token stays behind', async (t) => {
  t.equal(await statusWith('/oidc/any', { sub: 'ada' }), 200);
  t.same([backend.last.headers['x-sub'], backend.last.headers.authorization], ['ada', undefined]);
  t.equal((await get('/oidc/any')).headers['www-authenticate'], 'Bearer realm="weir"');
  t.equal((await get('/oidc/any', 'junk')).headers['www-authenticate'], 'Bearer realm="weir", error="invalid_token"');
});

t.test('a token in the query or in another header', async (t) => {
  const token = await issuer.sign({ tenant: 'a' });
  t.equal((await get(`/query/any?a=%2f&access_token=${token}&b`)).status, 200);
  t.equal(backend.last.url, '/any?a=%2f&b');
  t.notMatch(gateway.output(), token);
  t.equal((await get('/query/any', token)).status, 401);

  const inHeader = (value) =>
    gateway.call({ path: '/header/any', headers: { 'x-token': value, authorization: 'theirs' } });
  t.equal((await inHeader(token)).status, 200);
  t.same([backend.last.headers['x-token'], backend.last.headers.authorization], [undefined, 'theirs']);
  t.match((await inHeader(await issuer.sign({ tenant: 'b' }))).json, { status: 401, detail: /"tenant"/ });
});

t.test('scopes and claims of an endpoint', async (t) => {
  const cases = [
    ['read', { scope: 'a read' }, 200],
    ['read', { scp: ['admin'] }, 200],
    ['read', { scope: 'reader' }, 403],
    ['read', {}, 403],
    ['staff', { realm: { roles: ['x', 'staff'] } }, 200],
    ['staff', { 'realm.roles': 'staff', level: 2 }, 200],
    ['staff', { 'realm.roles': 'staff', level: 1 }, 403],
    ['staff', { realm: { roles: [['staff']] } }, 403],
    ['staff', {}, 403],
  ];
  for (const [id, claims, status] of cases)
    t.equal(await statusWith(`/oidc/${id}`, claims), status, JSON.stringify(claims));
  const { headers } = await get('/oidc/read', await issuer.sign());
  t.match(headers['www-authenticate'], 'error="insufficient_scope", scope="read admin"');
});

t.test('an anonymous endpoint', async (t) => {
  t.equal((await get('/oidc/public')).status, 200);
  t.equal(await statusWith('/oidc/public', { sub: 'ada', aud: 'other' }), 200);
  t.same([backend.last.headers['x-sub'] ?? '', backend.last.headers.authorization], ['', undefined]);
  t.equal(await statusWith('/oidc/public', { sub: 'ada' }), 200);
  t.equal(backend.last.headers['x-sub'], 'ada');
  t.equal((await get('/ask/public', 'crash')).status, 502, 'an outage is not a missing token');
});

t.test('an authorizer', async (t) => {
  t.equal((await get('/ask/read', 'good')).status, 200);
  t.same(authorizer.last.json, { type: 'TOKEN', token: 'good' });
  t.equal(backend.last.headers['x-sub'], 'ada');

  const forwarded = backend.seen.length;
  t.equal((await get('/ask/write', 'good')).status, 403);
  t.match(await get('/ask/any', 'bad'), { status: 401, headers: { 'www-authenticate': 'Key realm="shop"' } });
  t.match(await get('/ask/any', 'odd'), { status: 401, headers: { 'www-authenticate': /^Bearer/ } });
  const crashed = await get('/ask/any', 'crash');
  t.equal(crashed.status, 502);
  t.notMatch(crashed.text, '127.0.0.1');
  t.equal(backend.seen.length, forwarded);
});

t.test("an authorizer's arguments", async (t) => {
  const send = (path) => gateway.call({ path, headers: { 'x-api-key': 'good' } });
  t.equal((await send('/args/any?shop=a%22b')).status, 200);
  t.same(authorizer.last.json, { type: 'USER_DEFINED', data: { key: 'good', shop: 'a"b' } });
  t.same([backend.last.url, backend.last.headers['x-api-key']], ['/any?shop=a%22b', undefined]);
  await send('/args/any');
  t.same(authorizer.last.json.data, { key: 'good' });
  const asked = authorizer.seen.length;
  t.same([(await get('/args/any')).status, authorizer.seen.length], [401, asked]);
});

t.test('CORS', async (t) => {
  const forwarded = backend.seen.length;
  const headers = { origin: APP, 'access-control-request-method': 'PUT' };
  const preflight = await gateway.call({ path: '/oidc/any', method: 'OPTIONS', headers });
  t.match(preflight, {
    status: 204,
    headers: { 'access-control-allow-origin': APP, 'access-control-allow-methods': 'PUT' },
  });
  t.equal(backend.seen.length, forwarded);

  const from = (path, origin) => gateway.call({ path, headers: { origin } });
  for (const [path, status] of [
    ['/oidc/any', 401],
    ['/oidc/public', 200],
  ]) {
    const reply = await from(path, APP);
    t.same([reply.status, reply.lines('access-control-allow-origin'), reply.headers.vary], [status, [APP], 'Origin']);
  }
  t.same((await from('/oidc/public', 'https://evil.example')).lines('access-control-allow-origin'), []);
});

t.test('request.country', async (t) => {
  const from = async (localAddress) => {
    await gateway.call({ path: '/oidc/public', headers: { 'cf-ipcountry': 'NO' }, localAddress });
    return backend.last.headers['x-country'];
  };
  t.same([await from('127.0.0.1'), await from('127.0.0.2')], ['NO', undefined]);
});
