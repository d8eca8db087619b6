// Signing in with an issuer that wants a client secret and gives no roles.
import { createHash } from 'node:crypto';
import t from 'tap';
import { provenAddress } from '#weir/auth/proven-address';
import { Authenticator } from '#weir/management/access';
import { startShop } from '../storefront/shop.js';
import { startGoogle } from '../support/google.js';
import { call, until } from '../support/http.js';
import { rest } from './support.js';

const google = await startGoogle(t);
const { clientId, clientSecret } = google;
const shop = await startShop(t, {
  servedFile: true,
  args: [
    ...google.args,
    '--oidc-admins',
    'ada@EXAMPLE.com',
    '--oidc-modifiers',
    '42',
    '--oidc-viewers',
    '@example.com',
  ],
  env: { WEIR_OIDC_CLIENT_SECRET: clientSecret },
  edit(config) {
    config.storefront.signUp.oidc = { issuer: google.url, clientId, clientSecret };
  },
});
const { gateway } = shop;

const follow = async (url) => new URL((await fetch(url, { redirect: 'manual' })).headers.get('location'));
const exchange = (form) =>
  call(gateway.adminPort, { path: '/api/v1/sign-in/token', body: `${new URLSearchParams(form)}` });
const me = async (token) => rest(gateway, await token)('GET /me');

async function authorize() {
  const [code_verifier, redirect_uri] = ['v'.repeat(43), 'http://localhost/'];
  const code_challenge = createHash('sha256').update(code_verifier).digest('base64url');
  const back = await follow(`${google.url}/auth?${new URLSearchParams({ code_challenge, redirect_uri })}`);
  return { grant_type: 'authorization_code', code: back.searchParams.get('code'), code_verifier, redirect_uri };
}

t.test("the gateway adds the secret to the console's code", async (t) => {
  t.strictSame((await rest(gateway, null)('GET /sign-in')).json, {
    oidc: { issuer: google.url, audience: clientId, clientId, exchange: true },
  });
  const grant = await authorize();
  const { json, headers } = await exchange({ ...grant, client_id: 'another', scope: 'more' });
  t.equal(headers['cache-control'], 'no-store');
  t.same(Object.fromEntries(new URLSearchParams(google.tokens.last.text)), grant, 'and passes on nothing else');
  t.match((await me(json.id_token)).json, { actor: 'ada@example.com', role: 'admin' });
  t.match(await exchange(grant), { status: 400, json: { error: 'invalid_grant' } });

  await exchange({ grant_type: 'refresh_token', refresh_token: 'r' });
  t.match(google.tokens.last, {
    text: 'grant_type=refresh_token&refresh_token=r',
    headers: { authorization: /^Basic/ },
  });
});

t.test('but to no other grant, nor to a code without PKCE', async (t) => {
  const asked = google.tokens.seen.length;
  for (const form of [{}, { grant_type: 'client_credentials' }, { ...(await authorize()), code_verifier: '' }])
    t.equal((await exchange(form)).status, 400);
  t.equal(google.tokens.seen.length, asked);
});

t.test("the issuer's own words reach no reply and no log", async (t) => {
  const { answer } = google.tokens;
  t.teardown(() => Object.assign(google.tokens, { answer }));
  for (const [status, body, expected] of [
    [401, { error: 'invalid_client', error_description: clientSecret }, /WEIR_OIDC_CLIENT_SECRET/],
    [400, { error: clientSecret }, /did not answer as it should/],
    [200, { access_token: 'a', client_secret: clientSecret }, '{"access_token":"a"}'],
  ]) {
    google.tokens.answer = { status, body: JSON.stringify(body) };
    t.match((await exchange(await authorize())).text, expected);
  }
  await until(() => gateway.output().includes('cannot sign an operator in'));
  t.notMatch(gateway.output(), clientSecret);
});

t.test('only so many exchanges wait for the issuer', async (t) => {
  const { answer } = google.tokens;
  t.teardown(() => Object.assign(google.tokens, { answer }));
  const held = [];
  google.tokens.answer = () => new Promise((release) => held.push(release));
  const renew = async () => (await exchange({ grant_type: 'refresh_token', refresh_token: 'r' })).status;
  const waiting = Array.from({ length: 16 }, renew);
  await until(() => held.length === 16);
  t.equal(await renew(), 503);
  google.tokens.answer = answer;
  for (const release of held) release({ status: 500 });
  await Promise.all(waiting);
  t.equal(await renew(), 400);
});

t.test('roles by address, domain and subject', async (t) => {
  const as = (claims) => me(google.idToken({ ...google.next, ...claims }));
  t.match((await as({ email: 'bob@example.com' })).json, { actor: 'bob@example.com', role: 'viewer' });
  t.match((await as({ sub: '42', email: 'bob@example.com' })).json, { actor: '42', role: 'modifier' });
  for (const stranger of [
    { email_verified: false },
    { email: 'ada@notexample.com' },
    { email: 'ada@example.com@example.org' },
    { email: undefined, sub: 'ada@EXAMPLE.com' },
  ])
    t.equal((await as(stranger)).status, 403, JSON.stringify(stranger));
  t.equal((await as({ aud: 'another-site' })).status, 401);

  const start = (admin, audience) => () =>
    new Authenticator('token', { issuer: google.url, audience, members: { admin } });
  t.throws(start(['ada@example.com']), /--oidc-admins: needs --oidc-audience/);
  t.throws(start(['@gmail.com'], clientId), /anyone can have/);
  t.throws(start(['*@example.com'], clientId), /neither an address nor a domain/);
});

t.test('Google vouches only for the addresses that it hosts', async (t) => {
  for (const iss of ['https://accounts.google.com', 'accounts.google.com']) {
    const proven = (email, hd) => provenAddress({ iss, email, hd, email_verified: true });
    t.equal(proven('Ada@gmail.com'), 'ada@gmail.com');
    t.equal(proven('ada@example.com', 'example.com'), 'ada@example.com');
    t.equal(proven('ada@example.com'), undefined);
  }
});

/** Signs in at the storefront with these claims in the ID token; gives the client's id, if it is let in. */
async function customerId(claims) {
  const { next } = google;
  google.next = { ...next, ...claims };
  const cookieOf = ({ headers }) => headers['set-cookie'].at(-1).split(';')[0];
  const begun = await shop.portal('POST', '/session/oidc', {});
  const { search } = await follow(begun.json.url);
  const back = await shop.portal('GET', `/session/oidc/callback${search}`, undefined, { cookie: cookieOf(begun) });
  google.next = next;
  if (back.headers.location.includes('sign-in')) return undefined;
  return (await shop.portal('GET', '/me', undefined, { cookie: cookieOf(back) })).json.client.id;
}

t.test('a customer signs up at the storefront', async (t) => {
  const id = await customerId();
  t.ok(id, 'and is not sent back to sign in');
  t.equal((await shop.admin('GET', `/clients/${id}`)).json.email, 'ada@example.com');
});

t.test('an ID token may name its issuer by the host alone', async (t) => {
  // With no proven address, only the subject can lead back to the same account.
  const bob = { sub: 'bob', email_verified: false };
  const iss = new URL(google.url).host;
  const id = await customerId({ ...bob, iss });
  t.ok(id);
  t.equal(await customerId(bob), id);
  for (const wrong of [{ iss: 'example.com' }, { iss, aud: 'another-site' }, { iss, nonce: 'other' }, { iss, exp: 1 }])
    t.equal(await customerId({ ...bob, ...wrong }), undefined, JSON.stringify(wrong));
});
