import { generateKeyPairSync } from 'node:crypto';
import t from 'tap';
import { checkApiAccess, checkProfile } from '#weir/auth/check';
import { formatPath } from '#weir/config/fault';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { createAuthority, needsOpenssl } from '../support/certificates.js';
import { signingKey } from '../support/issuer.js';

const environment = { variables: { EMPTY: '' }, files: {} };
const printed = (faults) => faults.map(({ path, message }) => `${formatPath(path)}: ${message}`).join('\n');
const ofProfile = (auth) => printed(checkProfile({ id: 'p', auth }, [], environment));
const ofApi = (api) => printed(checkApiAccess(api, [], environment, DEFAULT_LIMITS));
const publicPem = (...type) => generateKeyPairSync(...type).publicKey.export({ type: 'spki', format: 'pem' });

const key = signingKey();
const url = 'https://id.example.com';

t.test('profiles', async (t) => {
  const privatePem = key.privateKey.export({ type: 'pkcs8', format: 'pem' });
  const cases = [
    [{ type: 'token' }, /^auth: needs one of "token", "tokenHash"$/],
    [{ type: 'token', token: 'a', tokenHash: '0'.repeat(64) }, /^auth.tokenHash: give only one/],
    [{ type: 'token', token: { env: 'EMPTY' } }, /^auth.token: the token is empty/],
    [{ type: 'token', token: 'abc\n' }, /line break/],
    [{ type: 'jwt' }, /needs one of "secret", "publicKey", "jwksUrl", "keys"/],
    [{ type: 'jwt', secret: 's', jwksUrl: url }, /^auth.jwksUrl: give only one/],
    [{ type: 'jwt', secret: { env: 'EMPTY' } }, /secret is empty/],
    [{ type: 'jwt', secret: key.pem }, /^auth.secret: .*belongs in "publicKey"/],
    [{ type: 'jwt', publicKey: 'hunter2' }, /^auth.publicKey: expected a PEM/],
    [{ type: 'jwt', publicKey: privatePem }, /private key/],
    [{ type: 'jwt', publicKey: publicPem('rsa', { modulusLength: 1024 }) }, /at least 2048 bits/],
    [{ type: 'jwt', publicKey: publicPem('x25519') }, /expected an RSA/],
    [{ type: 'jwt', keys: [key.jwk, key.privateKey.export({ format: 'jwk' })] }, /^auth.keys\[1\]: .*private key/],
    [{ type: 'jwt', keys: [{ ...key.jwk, alg: 'HS256' }] }, /"alg" must be one of ES256/],
    [{ type: 'jwt', keys: [{ ...key.jwk, use: 'enc' }] }, /not meant for verifying/],
    [{ type: 'oidc', issuer: `${url}/.well-known/openid-configuration` }, /^auth.issuer: expected the issuer itself/],
    [{ type: 'mtls', subject: 'a' }, /needs one of "certificate", "ca"/],
    [{ type: 'mtls', ca: 'hunter2' }, /^auth.ca: expected a PEM certificate/],
    [{ type: 'mtls', ca: '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----' }, /damaged/],
  ];
  for (const [auth, fault] of cases) t.match(ofProfile(auth), fault);
  t.notMatch(cases.map(([auth]) => ofProfile(auth)).join(), /hunter2/, 'no secret is quoted');
  for (const auth of [{ type: 'none' }, { type: 'token', token: 'a b' }, { type: 'jwt', publicKey: key.pem }])
    t.equal(ofProfile(auth), '');
});

t.test('certificates', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const { cert, key: privateKey } = authority.issue('caller');
  t.equal(ofProfile({ type: 'mtls', ca: authority.cert, subject: 'caller' }), '');
  t.equal(ofProfile({ type: 'jwt', publicKey: cert }), '');
  t.match(ofProfile({ type: 'mtls', ca: cert }), /not an authority/);
  t.match(ofProfile({ type: 'mtls', certificate: cert + privateKey }), /private key/);
  t.match(ofProfile({ type: 'mtls', certificate: cert, subject: 'caller' }), /goes with "ca"/);
});

t.test('APIs', async (t) => {
  const authorizer = (fields) => ({ auth: { type: 'authorizer', url, ...fields } });
  const cases = [
    [{ auth: { type: 'jwt' } }, /^auth: needs one of/],
    [{ auth: { type: 'oidc', issuer: url, header: 'X-A', query: 'a' } }, /^auth.query: /],
    [{ auth: { type: 'oidc', issuer: url, scheme: 'Bearer ' } }, /^auth.scheme: expected one word/],
    [authorizer({ arguments: {} }), /at least one argument/],
    [authorizer({ arguments: { a: '{{ request.headers[ }}' } }), /^auth.arguments.a: /],
    [authorizer({ arguments: { a: '{{ request.json.key }}' } }), /^auth.arguments.a: .*line and headers/],
    [{ auth: 'none', endpoints: [{ scopes: ['read'] }] }, /^endpoints\[0\].scopes: nothing would check/],
    [{ endpoints: [{ anonymous: true, claims: [{ name: 'a' }] }] }, /^endpoints\[0\].claims: .*"anonymous"/],
    [{ endpoints: [{ scopes: ['read write'] }] }, /^endpoints\[0\].scopes\[0\]: a scope is one word/],
    [{ cors: { origins: ['*'], credentials: true } }, /^cors.origins\[0\]: with "credentials"/],
    [{ cors: { origins: [url, `${url}/app`] } }, /^cors.origins\[1\]: expected/],
    [{ cors: { origins: ['example.com'] } }, /^cors.origins\[0\]: expected/],
    [{ cors: { origins: [url], headers: ['A, B'] } }, /^cors.headers\[0\]: expected one name/],
    [{ cors: { origins: [url], credentials: true, exposeHeaders: ['*'] } }, /^cors.exposeHeaders: /],
  ];
  for (const [api, fault] of cases) t.match(ofApi(api), fault);
  const good = authorizer({ arguments: { key: '{{ request.headers["x-key"] }} {{ request.query.id }}' } });
  t.equal(ofApi({ ...good, cors: { origins: [url], credentials: true }, endpoints: [{ scopes: ['a:b'] }] }), '');
});
