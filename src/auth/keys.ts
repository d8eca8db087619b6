// Keys that verify JWTs, each tied to the algorithms it may be used with.
import { createPublicKey, createSecretKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { CryptoKey, JWSHeaderParameters } from 'jose';

export interface VerificationKey {
  readonly key: KeyObject;
  /** Decided by the key, never by the token. */
  readonly algorithms: string[];
  readonly kid?: string;
}

/** The keys of one signer. The promises reject with a Problem. */
export interface KeySource {
  /** The same until the keys change. Undefined while there are none that may be used. */
  version(now: number): number | undefined;
  /** Those that could have signed a token with this header. */
  keysFor(header: JWSHeaderParameters): Promise<(KeyObject | CryptoKey)[]>;
  /** Fetches them again, if that is allowed so soon, for a token that none of them signed. */
  lookAgain?(): Promise<void>;
  /** The issuer that Entra ID has tied a key to, perhaps with `{tenantid}` in it. */
  issuerOf?(kid: unknown): string | undefined;
}

const MIN_RSA_BITS = 2048;
const RSA = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'];
const CURVES: Record<string, string> = { prime256v1: 'ES256', secp384r1: 'ES384', secp521r1: 'ES512' };
const PRIVATE_KEY = 'this is a private key; give only its public half (openssl pkey -pubout)';

function algorithmsOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string[] {
  if (type === 'ed25519') return ['EdDSA', 'Ed25519'];
  if (type === 'rsa') {
    if ((details?.modulusLength ?? 0) < MIN_RSA_BITS) throw new Error(`an RSA key needs at least ${MIN_RSA_BITS} bits`);
    return RSA;
  }
  const algorithm = CURVES[details?.namedCurve ?? ''];
  if (!algorithm) throw new Error('expected an RSA, P-256, P-384, P-521 or Ed25519 key');
  return [algorithm];
}

function publicKey(input: Parameters<typeof createPublicKey>[0], complaint: string): KeyObject {
  try {
    return createPublicKey(input);
  } catch {
    throw new Error(complaint);
  }
}

// Each of these throws an Error that says what is wrong with the key, without quoting it.

export function sharedKey(secret: string): VerificationKey {
  if (secret === '') throw new Error('the secret is empty');
  if (secret.includes('-----BEGIN '))
    throw new Error('this is a PEM key, not a shared secret; a public key belongs in "publicKey"');
  return { key: createSecretKey(Buffer.from(secret)), algorithms: ['HS256', 'HS384', 'HS512'] };
}

export function pemKey(pem: string): VerificationKey {
  if (pem.includes('PRIVATE KEY-----')) throw new Error(PRIVATE_KEY);
  const key = publicKey(pem, 'expected a PEM public key or certificate, starting "-----BEGIN"');
  return { key, algorithms: algorithmsOf(key) };
}

export function jwkKey(jwk: Record<string, unknown>): VerificationKey {
  const { alg, kid, use, key_ops: operations } = jwk;
  if ('d' in jwk) throw new Error(PRIVATE_KEY);
  if ((use !== undefined && use !== 'sig') || (Array.isArray(operations) && !operations.includes('verify')))
    throw new Error('this key is not meant for verifying signatures');
  const key = publicKey({ key: jwk as JsonWebKey, format: 'jwk' }, 'expected a public RSA, EC or OKP key as a JWK');
  const algorithms = algorithmsOf(key).filter((algorithm) => alg === undefined || algorithm === alg);
  if (algorithms.length === 0) throw new Error(`"alg" must be one of ${algorithmsOf(key).join(', ')} for this key`);
  return { key, algorithms, kid: typeof kid === 'string' ? kid : undefined };
}

export function fixedKeys(keys: readonly VerificationKey[]): KeySource {
  return {
    version: () => 0,
    keysFor: async ({ alg = '', kid }) =>
      keys
        .filter((known) => known.algorithms.includes(alg) && (kid === undefined || (known.kid ?? kid) === kid))
        .map(({ key }) => key),
  };
}
