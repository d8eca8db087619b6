import { SignJWT } from 'jose';
import t from 'tap';
import { OidcVerifier } from '#weir/auth/oidc';
import { freePort, startBackend, until } from '../support/http.js';
import { nowSeconds, signingKey, startIssuer } from '../support/issuer.js';
import { movableClock, openAccess, statusOf, withToken } from './guards.js';

const MINUTE = 60_000;

/** Gives the status for a token on an API with this `auth`. */
function judge(access, auth) {
  const guard = access.guard({ auth }, undefined);
  return Object.assign(async (token) => statusOf(guard, withToken(await token)), { guard });
}

t.test('every kind of key verifies its own tokens', async (t) => {
  const access = openAccess(t);
  for (const alg of ['RS256', 'PS256', 'ES256', 'ES384', 'ES512', 'EdDSA']) {
    const key = signingKey(alg);
    t.equal(await judge(access, { type: 'jwt', publicKey: key.pem })(key.sign({})), 200, `${alg} as PEM`);
    t.equal(await judge(access, { type: 'jwt', keys: [key.jwk] })(key.sign({})), 200, `${alg} as a JWK`);
  }
  const shared = judge(access, { type: 'jwt', secret: 'a shared secret' });
  const hmac = (alg, secret) => new SignJWT({}).setProtectedHeader({ alg }).sign(Buffer.from(secret));
  t.same([await shared(hmac('HS256', 'a shared secret')), await shared(hmac('HS512', 'a shared secret'))], [200, 200]);
  t.equal(await shared(hmac('HS256', 'another')), 401);
});

t.test('a JWK is held to its own algorithm, and a token with no key id tries each key', async (t) => {
  const [first, second, rsa] = [signingKey(), signingKey(), signingKey('RS256')];
  const status = judge(openAccess(t), { type: 'jwt', keys: [first.jwk, second.jwk, rsa.jwk] });
  t.equal(await status(second.sign({}, { kid: undefined })), 200);
  t.equal(await status(second.sign({}, { kid: first.kid })), 401);
  t.equal(await status(rsa.sign({}, { alg: 'RS512' })), 401);
});

t.test('the cache of verified tokens', async (t) => {
  const advance = movableClock(t);
  const key = signingKey();
  const access = openAccess(t);
  const auth = { type: 'jwt', publicKey: key.pem };
  const [strict, lenient] = [judge(access, auth), judge(access, { ...auth, clockSkew: '2m' })];
  const token = await key.sign({ sub: 'a', exp: nowSeconds() + 60 });
  t.same([await strict(token), await lenient(token)], [200, 200]);
  t.equal(strict.guard(withToken(token)).claims.sub, 'a', 'a repeated token is answered synchronously');

  t.equal(await judge(access, { ...auth, subject: 'b' })(token), 401, 'it is not shared with other checks');
  const [header, , signature] = token.split('.');
  const forged = `${header}.${Buffer.from('{"sub":"b"}').toString('base64url')}.${signature}`;
  t.equal(await strict(forged), 401, 'a known signature does not vouch for other claims');

  advance(MINUTE);
  t.same([await strict(token), await lenient(token)], [401, 200], 'it ends at expiry');
  advance(2 * MINUTE);
  t.equal(await lenient(token), 401);
});

t.test('the cache is bounded', async (t) => {
  const key = signingKey();
  const status = judge(openAccess(t), { type: 'jwt', publicKey: key.pem });
  const first = await key.sign({});
  await status(first);
  for (let i = 0; i < 17; i++) await status(key.sign({ padding: 'x'.repeat(1 << 20) }));
  await t.resolves(status.guard(withToken(first)), 'the oldest token is verified anew');
});

t.test("an issuer's keys are fetched once, and followed as they rotate", async (t) => {
  const advance = movableClock(t);
  const issuer = await startIssuer(t);
  const access = openAccess(t);
  const status = judge(access, { type: 'oidc', issuer: issuer.url });
  const other = judge(access, { type: 'oidc', issuer: issuer.url, audience: 'weir' });
  t.equal(await status('not-a-jwt'), 401);
  t.equal(issuer.fetches, 0);
  const old = await issuer.sign();
  t.same(await Promise.all([status(old), status(issuer.sign()), other(old)]), [200, 200, 200]);
  t.equal(issuer.fetches, 1);

  issuer.keys = [signingKey()];
  t.same(await Promise.all([status(issuer.sign()), other(issuer.sign())]), [200, 200], 'a new key works at once');
  t.equal(await status(old), 401, 'a withdrawn key takes its cached tokens with it');

  const quiet = await issuer.sign();
  await status(quiet);
  issuer.keys = [signingKey()];
  advance(6 * MINUTE);
  t.ok(await until(async () => (await status(quiet)) === 401), 'also when no token names the new key');
});

t.test('made-up key ids do not flood the issuer', async (t) => {
  const issuer = await startIssuer(t);
  const status = judge(openAccess(t), { type: 'jwt', jwksUrl: issuer.jwksUrl });
  const started = Date.now();
  const statuses = new Set();
  for (let i = 0; i < 100; i++) statuses.add(await status(issuer.sign({}, { kid: `made-up-${i}` })));
  t.same([...statuses], [401]);
  t.ok(issuer.fetches <= 2 + (Date.now() - started) / 2000);
});

t.test('an issuer that is down fails closed', async (t) => {
  const advance = movableClock(t);
  const issuer = await startIssuer(t);
  const status = judge(openAccess(t), { type: 'oidc', issuer: issuer.url });
  const token = await issuer.sign();
  issuer.down = true;
  t.equal(await status(token), 502);
  issuer.down = false;
  advance(1000);
  t.equal(await status(token), 200, 'it recovers');

  issuer.down = true;
  advance(10 * MINUTE);
  t.same([await status(token), await status(issuer.sign())], [200, 200], 'known keys outlast a short outage');
  t.equal(await status(signingKey().sign(issuer.claims())), 502);
  advance(6 * MINUTE);
  t.equal(await status(token), 502, 'but not a long one');
});

t.test('discovery', async (t) => {
  const issuer = await startIssuer(t);
  const verify = async (url, token = issuer.sign()) => {
    const verifier = new OidcVerifier({ issuer: url, audience: 'weir' });
    const outcome = await verifier.verify(await token).catch((problem) => problem);
    verifier.close();
    return outcome;
  };
  t.match(await verify(`${issuer.url}/`), { sub: 'someone' }, 'a trailing slash does not matter');
  t.match(await verify(issuer.url, issuer.sign({ exp: undefined })), { status: 401, detail: /"exp"/ });
  t.match(await verify(`http://127.0.0.1:${await freePort()}`), { code: 'upstream_unreachable' });
  t.match(await verify(`${issuer.url}/elsewhere`), { code: 'upstream_invalid', reason: /status 404/ });

  issuer.keys.unshift({ jwk: { kty: 'unknown' } }, { jwk: { kty: 'oct', k: 'c2VjcmV0' } });
  t.match(await verify(issuer.url), { sub: 'someone' }, 'keys of other kinds are passed over');
  const hmac = new SignJWT(issuer.claims()).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from('secret'));
  t.match(await verify(issuer.url, hmac), { status: 401 }, 'a published secret is no secret');

  const huge = await startBackend(t, { body: JSON.stringify({ keys: [], padding: 'x'.repeat(2 << 20) }) });
  const faults = [
    [{ issuer: `${issuer.url}/other` }, /another issuer/],
    [{ jwks_uri: undefined }, /jwks_uri/],
    [{ jwks_uri: `${issuer.url}/.well-known/openid-configuration` }, /not a JSON Web Key Set/],
    [{ jwks_uri: huge.url }, /max size/],
  ];
  for (const [discovery, reason] of faults) {
    issuer.discovery = discovery;
    t.match(await verify(issuer.url), { status: 502, reason });
  }
});
