import fs from 'node:fs';
import { SignJWT } from 'jose';
import t from 'tap';
import { ADMIN_TOKEN, tokenClient } from '../support/gateway.js';
import { call, until } from '../support/http.js';
import { startSite, tokenOf } from './site.js';

const JWT_SECRET = 'a-shared-secret-of-at-least-32-bytes';

function withProfile(id, fields) {
  const client = tokenClient(id, { product: 'pro', portal: true });
  Object.assign(client.profiles[0], fields);
  return client;
}

const edit = (config) =>
  config.clients.push(
    tokenClient('no-portal', { product: 'pro' }),
    withProfile('inactive', { status: 'inactive' }),
    withProfile('remote', { ips: ['203.0.113.0/24'] }),
    withProfile('writer', { methods: ['POST'] }),
    withProfile('open', { auth: { type: 'none' } }),
    withProfile('signed', { auth: { type: 'jwt', secret: JWT_SECRET } }),
  );

t.test('who gets in', async (t) => {
  const site = await startSite(t, { edit });
  const jwt = await new SignJWT()
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(JWT_SECRET));
  const cases = [
    ['its own token', 'acme', {}, 200],
    ['a profile that may only POST to APIs', 'writer', {}, 200],
    ['a JWT with its client named', null, { authorization: `Bearer ${jwt}`, 'x-client-id': 'signed' }, 200],
    ['no token', null, {}, 401],
    ['a wrong token', 'nobody', {}, 401],
    ['the admin token', null, { authorization: `Bearer ${ADMIN_TOKEN}` }, 401],
    ["its token under another client's id", 'acme', { 'x-client-id': 'globex', 'x-profile-id': 'live' }, 401],
    ['a profile that asks for no proof', 'nobody', { 'x-client-id': 'open', 'x-profile-id': 'live' }, 401],
    ['a client without portal: true', 'no-portal', {}, 403],
    ['an inactive profile', 'inactive', {}, 403],
    ["an address outside the profile's list", 'remote', {}, 403],
    ['an address claimed with no trusted proxy', 'remote', { 'x-forwarded-for': '203.0.113.9' }, 403],
    ['a request from another site', 'acme', { 'sec-fetch-site': 'cross-site' }, 403],
    ['a request from another port of this host', 'acme', { 'sec-fetch-site': 'same-site' }, 403],
  ];
  for (const [name, client, headers, status] of cases)
    t.equal((await site.portal(client, '/me', { headers })).status, status, name);

  const routes = [
    'GET /apis',
    'GET /apis/news/openapi.json',
    'GET /usage',
    'GET /standing',
    'GET /statement',
    'POST /try',
    'POST /token',
    'PUT /limits/calls',
  ];
  for (const route of routes) {
    const [method, path] = route.split(' ');
    t.equal((await site.portal(null, path, { method })).status, 401, `${route} needs a token`);
  }

  const preflight = await site.portal(null, '/token', {
    method: 'OPTIONS',
    headers: { origin: 'https://other.example', 'access-control-request-method': 'POST' },
  });
  t.notOk(preflight.headers['access-control-allow-origin'], 'no other origin is let in');
  t.notOk((await site.portal('acme', '/me')).headers['set-cookie'], 'there is no cookie to ride on');
  t.equal(
    (await site.portal(null, '/config', { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } })).status,
    404,
    'management is not on this port',
  );

  await site.admin({ method: 'PATCH', path: '/api/v1/clients/acme', json: { portal: false } });
  t.equal((await site.portal('acme', '/me')).status, 403, 'taking access away works at once');
  await site.admin({ method: 'DELETE', path: '/api/v1/clients/globex' });
  t.equal((await site.portal('globex', '/me')).status, 401, 'and so does deleting the client');

  for (const port of [site.portalPort, site.adminPort]) {
    const policy = (await call(port, { path: '/' })).headers['content-security-policy'];
    t.match(policy, /^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'/);
    t.notMatch(policy, /unsafe|\*/);
  }
});

t.test('behind a trusted proxy, the address is the one it reports', async (t) => {
  const site = await startSite(t, { edit, args: ['--trusted-proxies', '127.0.0.1'] });
  const from = (ip) => ({ headers: { 'x-forwarded-for': ip }, json: { method: 'GET', path: '/files/a' } });
  t.match((await site.portal('remote', '/try', from('203.0.113.9'))).json, { status: 200 });
  t.match(site.backend.last.headers['x-forwarded-for'], /^203\.0\.113\.9/);
  t.equal((await site.portal('remote', '/try', from('198.51.100.1'))).status, 403);
  t.equal(site.backend.seen.length, 1);
});

t.test('with a served file, only its own limit can be changed, and reloads are followed', async (t) => {
  const site = await startSite(t, { servedFile: true, args: ['--public-url', 'https://api.example.com/'] });
  t.match((await site.portal('acme', '/me')).json, { readOnly: true, gatewayUrl: /^https:\/\/api\.example\.com$/ });
  t.equal((await site.portal('acme', '/token', { method: 'POST' })).status, 409);
  t.equal((await site.portal('acme', '/limits/calls', { method: 'PUT', json: { units: 1 } })).status, 200);
  t.match((await site.portal('acme', '/standing')).json, [{ limit: 1 }]);

  fs.writeFileSync(site.file, fs.readFileSync(site.file, 'utf8').replace(tokenOf('acme'), tokenOf('renewed')));
  await until(async () => (await site.portal('acme', '/me')).status === 401);
  t.equal((await site.portal('renewed', '/me')).json.client.id, 'acme');
});
