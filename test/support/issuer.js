// A small OpenID issuer on loopback, which a test can make rotate its keys, misbehave or go down.
import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { startBackend } from './http.js';

const KEY_TYPES = {
  RS256: ['rsa', { modulusLength: 2048 }],
  PS256: ['rsa', { modulusLength: 2048 }],
  ES256: ['ec', { namedCurve: 'P-256' }],
  ES384: ['ec', { namedCurve: 'P-384' }],
  ES512: ['ec', { namedCurve: 'P-521' }],
  EdDSA: ['ed25519'],
};

let keysMade = 0;

export const nowSeconds = () => Math.floor(Date.now() / 1000);

/** A key pair, with its public half as `pem` and `jwk`. `sign` adds nothing to the claims. */
export function signingKey(alg = 'ES256') {
  const { publicKey, privateKey } = generateKeyPairSync(...KEY_TYPES[alg]);
  const kid = `key-${++keysMade}`;
  return {
    kid,
    privateKey,
    pem: publicKey.export({ type: 'spki', format: 'pem' }),
    jwk: { ...publicKey.export({ format: 'jwk' }), kid, alg, use: 'sig' },
    sign: (claims, header) => new SignJWT(claims).setProtectedHeader({ alg, kid, ...header }).sign(privateKey),
  };
}

/**
 * `keys` are the published ones, and `sign` uses the last. With `down` set it answers 503, with any `down.headers`; `discovery` overrides
 * fields of its discovery document; `fetches` counts the calls for its keys.
 */
export async function startIssuer(t, { alg } = {}) {
  const issuer = {
    keys: [signingKey(alg)],
    down: false,
    /** Where discovery is, below `url`. */
    path: '',
    discovery: {},
    fetches: 0,
    /** Good for the audience `weir` for an hour, unless `claims` say otherwise. */
    claims: (claims) => ({ iss: issuer.url, aud: 'weir', sub: 'someone', exp: nowSeconds() + 3600, ...claims }),
    sign: (claims, header) => issuer.keys.at(-1).sign(issuer.claims(claims), header),
  };
  const server = await startBackend(t, ({ url }) => {
    if (issuer.down) return { status: 503, headers: issuer.down.headers };
    if (url === `${issuer.path}/.well-known/openid-configuration`)
      return { body: JSON.stringify({ issuer: issuer.url, jwks_uri: issuer.jwksUrl, ...issuer.discovery }) };
    if (url !== '/jwks') return { status: 404 };
    issuer.fetches++;
    return { body: JSON.stringify({ keys: issuer.keys.map(({ jwk }) => jwk) }) };
  });
  return Object.assign(issuer, { url: server.url, jwksUrl: `${server.url}/jwks` });
}
