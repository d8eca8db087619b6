import { createHmac, generateKeyPairSync, verify } from 'node:crypto';
import t from 'tap';
import { chain, jwt, serve } from './support.js';

const SECRET = 'a-shared-secret-0123456789abcdef';
const PEM = {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
};
const pair = generateKeyPairSync('ec', { namedCurve: 'P-256', ...PEM });

const sign = (credential) =>
  chain(jwt('j', { credential, operation: 'sign', claims: '{{trigger.body}}', issuer: 'weir', expiresIn: '1h' }));
const check = (credential) =>
  chain(jwt('j', { credential, operation: 'verify', token: '{{trigger.headers.authorization}}', issuer: 'weir' }));
const { run } = await serve(
  t,
  { sign: sign('private'), 'check-public': check('public'), 'check-shared': check('shared') },
  {
    credentials: [
      { id: 'shared', type: 'jwt', secret: SECRET },
      { id: 'private', type: 'jwt', privateKey: pair.privateKey, keyId: 'k1' },
      { id: 'public', type: 'jwt', publicKey: pair.publicKey },
    ],
  },
);

const decode = (part) => Buffer.from(part, 'base64url').toString();
const present = (name, token) => run(name, { headers: { authorization: `Bearer ${token}` } });
function hmac(claims, secret = SECRET, alg = 'HS256') {
  const signed = [{ alg }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `${signed}.${alg === 'none' ? '' : createHmac('sha256', secret).update(signed).digest('base64url')}`;
}

t.test("a signed token verifies elsewhere, and a caller's claims cannot override the node's", async (t) => {
  const { text } = await run('sign', { body: '{"id":12345678901234567890,"iss":"me","exp":99999999999}' });
  const [header, payload, signature] = text.split('.');
  const key = { key: pair.publicKey, dsaEncoding: 'ieee-p1363' };
  t.ok(verify('sha256', Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, 'base64url')));
  t.same(JSON.parse(decode(header)), { alg: 'ES256', typ: 'JWT', kid: 'k1' });
  const { iss, iat, exp } = JSON.parse(decode(payload));
  t.same([iss, exp - iat], ['weir', 3600]);
  t.match((await present('check-public', text)).text, '"id":12345678901234567890');
});

t.test('only a sound token of the one algorithm is accepted', async (t) => {
  const claims = { iss: 'weir', sub: 'ann' };
  t.same((await present('check-shared', hmac(claims))).json, claims);
  const bad = [
    hmac(claims, 'other'),
    hmac(claims, '', 'none'),
    hmac({ ...claims, exp: 1 }),
    hmac({ iss: 'else' }),
    'a.b.c',
    '',
  ];
  for (const token of bad)
    t.match((await present('check-shared', token)).json, { status: 401, code: 'unauthenticated' });
  t.equal((await present('check-public', hmac(claims, pair.publicKey))).status, 401);
});
