import type { OidcAuth } from '../config/schema/auth.js';
import type { Claims } from './claims.js';
import { JsonClient } from './json-client.js';
import { JwtVerifiers, type VerifyToken } from './jwt.js';

/** Verifies the tokens of one OpenID issuer, for callers outside the gateway's pipeline. */
export class OidcVerifier {
  readonly #client = new JsonClient();
  readonly #verify: VerifyToken;

  /** The issuer is first called when a token needs its keys. */
  constructor(checks: Omit<OidcAuth, 'type'>) {
    this.#verify = new JwtVerifiers(this.#client).create({ type: 'oidc', ...checks }, { variables: {}, files: {} });
  }

  /** Rejects with a Problem: 401 for a bad token, 502 or 504 when the issuer is down. */
  async verify(token: string): Promise<Claims> {
    return (await this.#verify(token)).claims;
  }

  close(): void {
    this.#client.close();
  }
}
