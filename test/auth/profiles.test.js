// Client profiles, through the real gateway.
import { SignJWT, UnsecuredJWT } from 'jose';
import t from 'tap';
import { hashToken } from '#weir/auth/token';
import { startGateway } from '../support/gateway.js';
import { freePort, startBackend } from '../support/http.js';
import { nowSeconds, signingKey, startIssuer } from '../support/issuer.js';

const backend = await startBackend(t);
const issuer = await startIssuer(t, { alg: 'RS256' });
const [key] = issuer.keys;
const checks = { issuer: issuer.url, audience: 'weir', subject: 'someone' };
const tokenProfile = (id, fields) => ({ id, auth: { type: 'token', token: `${id}-secret` }, ...fields });
const boundTo = (id, subject) => ({
  id,
  apis: ['a'],
  profiles: [{ id: 'sso', auth: { type: 'oidc', ...checks, subject } }],
});
const expose = (name, js) => ({ action: 'replace', target: 'header', name, js });

const gateway = await startGateway(
  t,
  {
    apis: [
      {
        id: 'a',
        basePath: '/a',
        upstream: backend.url,
        request: [expose('x-who', 'context.username'), expose('x-sub', 'request.auth?.sub')],
      },
      {
        id: 'shop',
        basePath: '/shop',
        upstream: backend.url,
        endpoints: [
          { id: 'browse', path: '/browse', anonymous: true, request: [expose('x-who', 'context.username')] },
          { id: 'buy', path: '/buy', scopes: ['buy'] },
        ],
      },
      { id: 'open', basePath: '/open', upstream: backend.url, auth: 'none' },
    ],
    clients: [
      {
        id: 'acme',
        apis: ['*'],
        profiles: [
          tokenProfile('token'),
          tokenProfile('reader', { methods: ['GET', 'PUT'] }),
          tokenProfile('writer', { methods: ['POST'] }),
          tokenProfile('off', { status: 'inactive' }),
          tokenProfile('office', { ips: ['203.0.113.0/24', '2001:db8::/32'] }),
          { id: 'hashed', auth: { type: 'token', tokenHash: hashToken('hashed-secret') } },
          { id: 'pem', auth: { type: 'jwt', publicKey: key.pem, ...checks } },
          { id: 'jwks', auth: { type: 'jwt', jwksUrl: issuer.jwksUrl, ...checks } },
          { id: 'oidc', auth: { type: 'oidc', ...checks } },
          { id: 'down', auth: { type: 'oidc', issuer: `http://127.0.0.1:${await freePort()}` } },
          { id: 'none', auth: { type: 'none' } },
        ],
      },
      { id: 'rival', apis: ['a'], profiles: [tokenProfile('rival')] },
      boundTo('ada', 'user-1'),
      boundTo('bo', 'user-2'),
    ],
  },
  { args: ['--trusted-proxies', '127.0.0.1'] },
);

const bearer = (token) => (token === undefined ? {} : { authorization: `Bearer ${token}` });
const named = (profile, token) => ({ 'x-client-id': 'acme', 'x-profile-id': profile, ...bearer(token) });
const call = (headers, more) => gateway.call({ path: '/a/x', headers, ...more });
const status = async (headers, more) => (await call(headers, more)).status;

t.test('no wrong credential reaches the upstream', async (t) => {
  const good = await issuer.sign();
  const stranger = signingKey('RS256');
  const [header, , signature] = good.split('.');
  const otherClaims = (await issuer.sign({ admin: true })).split('.')[1];
  const wrongTokens = {
    expired: issuer.sign({ exp: nowSeconds() - 1 }),
    'not yet valid': issuer.sign({ nbf: nowSeconds() + 600 }),
    'another issuer': issuer.sign({ iss: 'https://other.example' }),
    'no issuer': issuer.sign({ iss: undefined }),
    'another audience': issuer.sign({ aud: ['other'] }),
    'no audience': issuer.sign({ aud: undefined }),
    "another profile's subject": issuer.sign({ sub: 'user-1' }),
    'another key': stranger.sign(issuer.claims(), { kid: key.kid }),
    'a key of its own in the header': stranger.sign(issuer.claims(), { jwk: stranger.jwk }),
    'another algorithm': signingKey('ES256').sign(issuer.claims(), { kid: key.kid }),
    'the public key as an HMAC secret': new SignJWT(issuer.claims())
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.from(key.pem)),
    unsigned: new UnsecuredJWT(issuer.claims()).encode(),
    'no signature': good.slice(0, -signature.length),
    'altered claims': `${header}.${otherClaims}.${signature}`,
    "another profile's token": 'token-secret',
    junk: 'a.b.c',
    nothing: undefined,
  };
  const jwtProfiles = ['pem', 'jwks', 'oidc'];
  for (const profile of jwtProfiles) t.equal(await status(named(profile, good)), 200, `${profile}: a good token`);

  const cases = [
    ['no headers', {}, 401],
    ['an unknown token', bearer('token-secre'), 401],
    ['another scheme', { authorization: 'Basic token-secret' }, 401],
    ["a sibling profile's token", named('token', 'reader-secret'), 401],
    ["another client's token", { 'x-client-id': 'acme', ...bearer('rival-secret') }, 401],
    ["another client's token and profile", named('rival', 'rival-secret'), 403],
    ['a token under the wrong profile id', { 'x-profile-id': 'reader', ...bearer('token-secret') }, 401],
    ['a client id alone', { 'x-client-id': 'acme' }, 401],
    ['an unknown client', { 'x-client-id': 'constructor', ...bearer('token-secret') }, 403],
    ['two client ids', { ...named('token', 'token-secret'), 'x-client-id': ['acme', 'rival'] }, 400],
    ['an inactive profile', bearer('off-secret'), 403],
    ['an issuer that is down', named('down', good), 502],
  ];
  for (const profile of jwtProfiles)
    for (const [name, token] of Object.entries(wrongTokens))
      cases.push([`${profile}: ${name}`, named(profile, await token), 401]);

  const forwarded = backend.seen.length;
  for (const [name, headers, expected] of cases) {
    const reply = await call(headers);
    t.same([reply.status, 'www-authenticate' in reply.headers], [expected, expected === 401], name);
  }
  t.equal(backend.seen.length, forwarded);
  t.notMatch(gateway.output(), new RegExp(`-secret|${signature.slice(0, 20)}`), 'no credential is logged');
});

t.test('the header that carried the secret is not forwarded', async (t) => {
  const seenFor = async (headers, more) => {
    t.equal(await status(headers, more), 200);
    return [backend.last.headers.authorization, backend.last.headers['x-api-key']];
  };
  const theirs = 'Bearer for-the-backend';
  t.same(await seenFor({ authorization: 'bearer  hashed-secret', 'x-api-key': 'theirs' }), [undefined, 'theirs']);
  t.same(await seenFor({ 'x-api-key': 'token-secret', authorization: theirs }), [theirs, undefined]);
  t.same(await seenFor({ ...named('token'), 'x-api-key': 'token-secret', authorization: theirs }), [theirs, undefined]);
  t.same(await seenFor({ 'x-api-key': 'token-secret', ...bearer('token-secret') }), [undefined, undefined]);
  t.same(await seenFor(named('oidc', await issuer.sign())), [undefined, undefined]);
  t.same(await seenFor({ ...named('none'), authorization: theirs }), [theirs, undefined]);
  t.same(await seenFor({ 'x-api-key': 'k', authorization: theirs }, { path: '/open' }), [theirs, 'k']);
});

t.test('methods', async (t) => {
  const own = await status(bearer('writer-secret'), { path: '/_weir/usage' });
  t.same([await status(bearer('writer-secret')), own], [405, 200], "they do not apply to the gateway's own paths");
  t.equal(await status(bearer('reader-secret'), { method: 'HEAD' }), 200);
  const refused = await call(bearer('reader-secret'), { method: 'DELETE' });
  t.same([refused.status, refused.json.code, refused.headers.allow], [405, 'method_not_allowed', 'GET, HEAD, PUT']);
});

t.test('addresses', async (t) => {
  const from = (chain) => status({ ...bearer('office-secret'), 'x-forwarded-for': chain });
  t.same([await from('203.0.113.9'), await from('2001:db8::9')], [200, 200]);
  t.same([await from('2001:db9::9'), await from('203.0.113.9, 198.51.100.1')], [403, 403]);
  const headers = { ...bearer('office-secret'), 'x-forwarded-for': '203.0.113.9' };
  t.equal(await status(headers, { localAddress: '127.0.0.2' }), 403, 'a peer that is no trusted proxy is not believed');
});

t.test('a JWT alone finds the one profile that is bound to its subject', async (t) => {
  t.equal(await status(bearer(await issuer.sign({ sub: 'user-2' }))), 200);
  t.match(backend.last.headers, { 'x-who': 'bo', 'x-sub': 'user-2' });
  t.equal(await status({ 'x-client-id': 'ada', ...bearer(await issuer.sign({ sub: 'user-2' })) }), 401);
  t.equal(await status(bearer(await signingKey().sign(issuer.claims({ sub: 'user-2' })))), 401);
  t.equal(await status(bearer(await issuer.sign({ sub: 'user-3' }))), 401);
  t.match((await call(bearer(await issuer.sign()))).json, { status: 401, detail: /X-Profile-ID/ });
});

t.test("an endpoint's own terms", async (t) => {
  const [browse, buy] = [{ path: '/shop/browse' }, { path: '/shop/buy' }];
  t.equal(await status(bearer('token-secret'), browse), 200);
  t.equal(backend.last.headers['x-who'], 'acme');
  t.equal(await status(named('token', 'wrong'), browse), 200);
  t.same(
    ['x-who', 'x-client-id', 'authorization'].filter((name) => name in backend.last.headers),
    [],
  );
  t.equal(await status(bearer('off-secret'), browse), 403);

  t.equal(await status(named('oidc', await issuer.sign({ scope: 'look buy' })), buy), 200);
  t.equal(await status(named('oidc', await issuer.sign({ scope: 'look' })), buy), 403);
  t.equal(await status(bearer('token-secret'), buy), 403, 'a plain token has no scopes');
});
