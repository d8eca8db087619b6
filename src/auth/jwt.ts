import type { JWTPayload, JWTVerifyOptions } from 'jose';
import { LRUCache } from 'lru-cache';
import { milliseconds } from '../config/duration.js';
import { type Environment, reveal } from '../config/environment.js';
import type { JwtAuth, OidcAuth } from '../config/schema/auth.js';
import { messageOf, type Problem } from '../http/problem.js';
import { type Claims, type Grant, grantOf, isMeantFor } from './claims.js';
import { acceptedIssuers, forTenant } from './issuers.js';
import type { JsonSender } from './json-client.js';
import { fixedKeys, jwkKey, type KeySource, pemKey, sharedKey } from './keys.js';
import { invalidToken } from './refusal.js';
import { type KeyLocation, RemoteKeys } from './remote-keys.js';
import { TokenCache } from './token-cache.js';
import { unverified } from './unverified.js';

/** Synchronous for a token it has already verified. Rejects with a Problem. */
export type VerifyToken = (token: string) => Grant | Promise<Grant>;

interface Verified extends Grant {
  readonly token: string;
  readonly expiresAt: number;
  /** Of the keys in force when it was verified. Once they change, it is verified again. */
  readonly version: number | undefined;
}

const MAX_ISSUERS = 10_000;

/** An issuer whose clock runs ahead makes tokens that are not valid yet when they are first used. */
export const NBF_TOLERANCE_SECONDS = 30;

const expired = () => invalidToken('The token has expired.');
const unaccepted = (claim: string, reason?: string) =>
  invalidToken(`The token's "${claim}" claim is missing or not accepted.`, reason);

function refusalFor(error: unknown, { errors }: typeof import('jose')): Problem {
  if (error instanceof errors.JWTExpired) return expired();
  if (!(error instanceof errors.JWTClaimValidationFailed)) return invalidToken(undefined, messageOf(error));
  if (error.claim === 'nbf') return invalidToken('The token is not valid yet.');
  const ofTenant = error.claim === 'iss' && error.payload.tid !== undefined;
  return unaccepted(error.claim, ofTenant ? 'its tenant is not in the issuer, nor listed in "tenants"' : undefined);
}

/** The claims, or undefined if none of the keys signed the token. */
async function verifyWith(token: string, header: Claims, source: KeySource, checks: JWTVerifyOptions) {
  // Loaded here, so that a worker that meets no JWT starts without it.
  const jose = await import('jose');
  for (const key of await source.keysFor(header)) {
    try {
      return (await jose.jwtVerify(token, key, checks)).payload;
    } catch (error) {
      if (!(error instanceof jose.errors.JWSSignatureVerificationFailed)) throw refusalFor(error, jose);
    }
  }
  return undefined;
}

/** All of Entra ID's tenants share one key set, in which a key may be for one of them only. */
function checkTenant({ iss = '', tid }: JWTPayload, tenants: string[], keyIssuer: string | undefined): void {
  const tenant = iss.split('/').find((part) => tenants.some((id) => id.toLowerCase() === part));
  if (tenant === undefined) return;
  if ((tid ?? tenant) !== tenant) throw unaccepted('tid');
  if (keyIssuer !== undefined && !forTenant(keyIssuer, tenant).split('/').includes(tenant))
    throw invalidToken('The token is not signed by a trusted key.', 'the key belongs to another tenant');
}

/** Makes JWT verifiers that share issuers' keys and one bounded cache, in which each sees only its own tokens. */
export class JwtVerifiers {
  readonly #issuers = new LRUCache<string, RemoteKeys>({ max: MAX_ISSUERS });
  readonly #tokens = new TokenCache<Verified>();
  #made = 0;

  constructor(private readonly client: JsonSender) {}

  create(auth: JwtAuth | OidcAuth, environment: Environment): VerifyToken {
    const source = this.#keySource(auth, environment);
    const skewMs = auth.clockSkew ? milliseconds(auth.clockSkew) : undefined;
    const checks: JWTVerifyOptions = {
      issuer: acceptedIssuers(auth),
      subject: auth.subject,
      clockTolerance: skewMs === undefined ? NBF_TOLERANCE_SECONDS : skewMs / 1000,
      requiredClaims: auth.type === 'oidc' ? ['exp'] : [],
    };
    const own = `${this.#made++} `;

    const verify = async (token: string): Promise<Grant> => {
      // Whatever is not a JWT is refused before it can cost a call to the issuer.
      const header = unverified(token, 'header');
      if (!header) throw invalidToken('The token is not a JWT.');
      let version = source.version(Date.now());
      let claims = await verifyWith(token, header, source, checks);
      if (!claims && version !== undefined) {
        const known = version;
        await source.lookAgain?.();
        version = source.version(Date.now());
        if (version !== known) claims = await verifyWith(token, header, source, checks);
      }
      if (!claims) throw invalidToken('The token is not signed by a trusted key.');
      // jose has one tolerance for both ends of a token's life.
      const expiresAt = (claims.exp ?? Number.POSITIVE_INFINITY) * 1000 + (skewMs ?? 0);
      if (Date.now() >= expiresAt) throw expired();
      if (!isMeantFor(claims, auth.audience)) throw unaccepted('aud');
      if (auth.tenants) checkTenant(claims, auth.tenants, source.issuerOf?.(header.kid));
      const entry = { ...grantOf(claims), token, expiresAt, version: version ?? source.version(Date.now()) };
      this.#tokens.set(entry, own);
      return entry;
    };

    return (token) => {
      const entry = this.#tokens.get(token, own);
      const now = Date.now();
      if (entry && now < entry.expiresAt && entry.version !== undefined && entry.version === source.version(now))
        return entry;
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
