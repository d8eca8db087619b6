import type { JWTPayload, JWTVerifyOptions } from 'jose';
import { LRUCache } from 'lru-cache';
import { milliseconds } from '../config/duration.js';
import { type Environment, reveal } from '../config/environment.js';
import type { JwtAuth, OidcAuth } from '../config/schema/auth.js';
import { messageOf, type Problem } from '../http/problem.js';
import { type Claims, type Grant, grantOf } from './claims.js';
import type { JsonSender } from './json-client.js';
import { fixedKeys, jwkKey, type KeySource, pemKey, sharedKey, type VerificationKey } from './keys.js';
import { invalidToken } from './refusal.js';
import { issuerSpellings, type KeyLocation, RemoteKeys } from './remote-keys.js';
import { TokenCache } from './token-cache.js';
import { unverified } from './unverified.js';

/** Synchronous for a token it has already verified. Rejects with a Problem. */
export type VerifyToken = (token: string) => Grant | Promise<Grant>;

interface Verified extends Grant {
  readonly token: string;
  readonly expiresAt: number;
  /** The keys in force when it was verified. Once they change, it is verified again. */
  readonly keys: readonly VerificationKey[];
}

const MAX_ISSUERS = 10_000;

function refusalFor(error: unknown, { errors }: typeof import('jose')): Problem {
  if (error instanceof errors.JWTExpired) return invalidToken('The token has expired.');
  if (!(error instanceof errors.JWTClaimValidationFailed)) return invalidToken(undefined, messageOf(error));
  if (error.claim === 'nbf') return invalidToken('The token is not valid yet.');
  return invalidToken(`The token's "${error.claim}" claim is missing or not accepted.`);
}

/** The claims, or undefined if none of the keys signed the token. */
async function verifyWith(token: string, header: Claims, keys: readonly VerificationKey[], checks: JWTVerifyOptions) {
  // Loaded here, so that a worker that meets no JWT starts without it.
  const jose = await import('jose');
  for (const { key, algorithms, kid } of keys) {
    if (!algorithms.some((algorithm) => algorithm === header.alg)) continue;
    if (kid !== undefined && header.kid !== undefined && kid !== header.kid) continue;
    try {
      return (await jose.jwtVerify(token, key, { ...checks, algorithms })).payload;
    } catch (error) {
      if (!(error instanceof jose.errors.JWSSignatureVerificationFailed)) throw refusalFor(error, jose);
    }
  }
  return undefined;
}

function verified(token: string, claims: JWTPayload, keys: Verified['keys'], skewSeconds: number): Verified {
  const expiresAt = claims.exp === undefined ? Number.POSITIVE_INFINITY : (claims.exp + skewSeconds) * 1000;
  return { ...grantOf(claims), token, expiresAt, keys };
}

/** The issuers whose tokens a check accepts; undefined for any. */
export function acceptedIssuers(auth: JwtAuth | OidcAuth): string[] | undefined {
  if (auth.type === 'oidc') return issuerSpellings(auth.issuer);
  return auth.issuer === undefined ? undefined : [auth.issuer].flat();
}

/** Makes JWT verifiers that share issuers' keys and one bounded cache, in which each sees only its own tokens. */
export class JwtVerifiers {
  readonly #issuers = new LRUCache<string, RemoteKeys>({ max: MAX_ISSUERS });
  readonly #tokens = new TokenCache<Verified>();
  #made = 0;

  constructor(private readonly client: JsonSender) {}

  create(auth: JwtAuth | OidcAuth, environment: Environment): VerifyToken {
    const source = this.#keySource(auth, environment);
    const skewSeconds = auth.clockSkew ? milliseconds(auth.clockSkew) / 1000 : 0;
    const checks: JWTVerifyOptions = {
      issuer: acceptedIssuers(auth),
      audience: auth.audience,
      subject: auth.subject,
      clockTolerance: skewSeconds,
      requiredClaims: auth.type === 'oidc' ? ['exp'] : [],
    };
    const own = `${this.#made++} `;

    const verify = async (token: string): Promise<Grant> => {
      // Whatever is not a JWT is refused before it can cost a call to the issuer.
      const header = unverified(token, 'header');
      if (!header) throw invalidToken('The token is not a JWT.');
      const known = source.current(Date.now());
      let keys = known ?? (await source.load());
      let claims = await verifyWith(token, header, keys, checks);
      if (!claims && known) {
        keys = (await source.lookAgain()) ?? source.current(Date.now()) ?? known;
        if (keys !== known) claims = await verifyWith(token, header, keys, checks);
      }
      if (!claims) throw invalidToken('The token is not signed by a trusted key.');
      const entry = verified(token, claims, keys, skewSeconds);
      this.#tokens.set(entry, own);
      return entry;
    };

    return (token) => {
      const entry = this.#tokens.get(token, own);
      const now = Date.now();
      if (entry && now < entry.expiresAt && entry.keys === source.current(now)) return entry;
      return verify(token);
    };
  }

  #keySource(auth: JwtAuth | OidcAuth, environment: Environment): KeySource {
    if (auth.type === 'oidc') return this.#remoteKeys({ issuer: auth.issuer });
    if (auth.jwksUrl) return this.#remoteKeys({ jwksUrl: auth.jwksUrl });
    if (auth.secret) return fixedKeys([sharedKey(reveal(auth.secret, environment))]);
    if (auth.publicKey) return fixedKeys([pemKey(reveal(auth.publicKey, environment))]);
    return fixedKeys((auth.keys ?? []).map(jwkKey));
  }

  #remoteKeys(location: KeyLocation): RemoteKeys {
    const name = JSON.stringify(location);
    const keys = this.#issuers.get(name) ?? new RemoteKeys(location, this.client);
    this.#issuers.set(name, keys);
    return keys;
  }
}
