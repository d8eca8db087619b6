// The habits of hosted identity providers, on a local issuer that has them.
import t from 'tap';
import { checkProfile } from '#weir/auth/check';
import { signInUrls } from '#weir/auth/oidc';
import { useProxy } from '#weir/upstream/proxy';
import { startForwardProxy } from '../support/forward-proxy.js';
import { nowSeconds, signingKey, startIssuer } from '../support/issuer.js';
import { movableClock, openAccess, statusOf, withToken } from './guards.js';

const [OURS, THEIRS] = ['aaaabbbb-0000-cccc-1111-dddd2222eeee', '9188040d-6c67-4c5b-b112-36a304b66dad'];

/** Gives a token's status on an API with this `auth`, which must agree with that for a profile found by its subject. */
function judge(t, auth) {
  const access = openAccess(t, [{ id: 'c', profiles: [{ id: 'p', auth: { ...auth, subject: 'someone' } }] }]);
  const guards = [access.guard({ auth }, undefined), access.memberGuard];
  return async (token) => {
    const caller = withToken(await token);
    return String([...new Set(await Promise.all(guards.map((guard) => statusOf(guard, caller))))]);
  };
}

t.test('Google: an issuer without its scheme', async (t) => {
  const issuer = await startIssuer(t);
  const status = judge(t, { type: 'oidc', issuer: issuer.url });
  t.equal(await status(issuer.sign({ iss: new URL(issuer.url).host })), '200');
  t.equal(await status(issuer.sign({ iss: '127.0.0.1' })), '401');
  const google = judge(t, { type: 'jwt', jwksUrl: issuer.jwksUrl, issuer: 'https://accounts.google.com' });
  t.equal(await google(issuer.sign({ iss: 'accounts.google.com' })), '200');
  t.equal(await google(issuer.sign({ iss: 'http://accounts.google.com' })), '401');
});

t.test('Entra ID: one issuer for many tenants', async (t) => {
  const issuer = await startIssuer(t);
  const at = (tenant) => `${issuer.url}/${tenant}/v2.0`;
  Object.assign(issuer, { path: '/common/v2.0', discovery: { issuer: at('{tenantid}') } });
  const [shared, tied] = [signingKey(), signingKey()];
  shared.jwk.issuer = at('{tenantid}');
  tied.jwk.issuer = at(THEIRS);
  issuer.keys = [tied, shared];
  const of = (tid) => issuer.claims({ iss: at(tid), tid });

  for (const written of ['common', '{tenantid}']) {
    const status = judge(t, { type: 'oidc', issuer: at(written), tenants: [OURS.toUpperCase()] });
    t.equal(await status(shared.sign(of(OURS))), '200', written);
    t.equal(await status(shared.sign(of(THEIRS))), '401', 'another tenant');
    t.equal(await status(shared.sign({ ...of(OURS), tid: THEIRS })), '401', 'a tid that disagrees');
    t.equal(await status(tied.sign(of(OURS))), '401', "another tenant's key");
    t.equal(await status(tied.sign(of(OURS), { kid: undefined })), '401', 'that key, unnamed');
  }
  t.equal(await judge(t, { type: 'oidc', issuer: at('common') })(shared.sign(of(OURS))), '401', 'no list, no tenant');

  const faultOf = (auth) => checkProfile({ id: 'p', auth: { type: 'oidc', ...auth } }, [], {})[0]?.message;
  t.equal(faultOf({ issuer: at('organizations'), tenants: [OURS] }), undefined);
  t.match(faultOf({ issuer: at(OURS), tenants: [OURS] }), /goes with an issuer/);
  t.match(faultOf({ issuer: at('common'), tenants: ['contoso.com'] }), /GUID/);
});

t.test('Cognito: client_id in place of aud, and codes exchanged on another host', async (t) => {
  const issuer = await startIssuer(t);
  const status = judge(t, { type: 'oidc', issuer: issuer.url, audience: 'app' });
  t.equal(await status(issuer.sign({ aud: undefined, client_id: 'app' })), '200');
  t.equal(await status(issuer.sign({ aud: undefined, client_id: 'other' })), '401');
  t.equal(await status(issuer.sign({ aud: 'another-api', client_id: 'app' })), '401', 'an aud is never overruled');
  t.equal(await status(issuer.sign({ aud: undefined })), '401');

  const urls = signInUrls(issuer.url);
  issuer.down = true;
  t.same(await urls(), [issuer.url]);
  Object.assign(issuer, { down: false, discovery: { token_endpoint: 'https://pool.auth.example/oauth2/token' } });
  t.same(await urls(), [issuer.url, 'https://pool.auth.example/oauth2/token']);
});

t.test("an issuer's clock may run ahead, but a token's life is not stretched", async (t) => {
  const issuer = await startIssuer(t);
  const auth = { type: 'oidc', issuer: issuer.url };
  const status = judge(t, auth);
  t.equal(await status(issuer.sign({ nbf: nowSeconds() + 20 })), '200');
  t.equal(await status(issuer.sign({ nbf: nowSeconds() + 120 })), '401');
  t.equal(await status(issuer.sign({ exp: nowSeconds() - 1 })), '401');
  t.equal(await judge(t, { ...auth, clockSkew: '1s' })(issuer.sign({ nbf: nowSeconds() + 25 })), '401');
});

t.test('a published key may have no id', async (t) => {
  const issuer = await startIssuer(t);
  issuer.keys[0].jwk.kid = undefined;
  t.equal(await judge(t, { type: 'oidc', issuer: issuer.url })(issuer.sign()), '200');
});

t.test("keys are not asked for before the issuer's Retry-After", async (t) => {
  const advance = movableClock(t);
  const issuer = await startIssuer(t);
  const status = judge(t, { type: 'jwt', jwksUrl: issuer.jwksUrl });
  issuer.down = { headers: { 'retry-after': '60' } };
  t.equal(await status(issuer.sign()), '502');
  issuer.down = false;
  advance(30_000);
  t.same([await status(issuer.sign()), issuer.fetches], ['502', 0]);
  advance(30_000);
  t.equal(await status(issuer.sign()), '200');
});

t.test('keys are fetched through --upstream-proxy', async (t) => {
  const [issuer, proxy] = [await startIssuer(t), await startForwardProxy(t)];
  useProxy(proxy.url, '');
  t.teardown(() => useProxy(undefined));
  t.equal(await judge(t, { type: 'jwt', jwksUrl: issuer.jwksUrl })(issuer.sign()), '200');
  t.same(proxy.seen, [`GET ${issuer.jwksUrl}`]);
});
