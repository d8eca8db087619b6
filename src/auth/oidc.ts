import { setTimeout as sleep } from 'node:timers/promises';
import type { OidcAuth } from '../config/schema/auth.js';
import type { Claims } from './claims.js';
import { JsonClient } from './json-client.js';
import { JwtVerifiers, type VerifyToken } from './jwt.js';
import { discover } from './remote-keys.js';

const PAGE_WAIT_MS = 1500;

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

/**
 * Gives the URLs that a page must be allowed to call to sign in at this issuer. Some, such as Cognito, exchange the
 * code on another host than their own. While the issuer is down, only its own is known.
 */
export function signInUrls(issuer: string): () => Promise<string[]> {
  let known: Promise<string[]> | undefined;
  async function ask(): Promise<string[]> {
    const client = new JsonClient();
    try {
      const { token_endpoint: url } = await discover(client, issuer);
      // Its origin goes into a header.
      return typeof url === 'string' && /^https?:\/\/[\w.:[\]-]+(\/|$)/.test(url) && URL.canParse(url)
        ? [issuer, url]
        : [issuer];
    } catch {
      known = undefined;
      return [issuer];
    } finally {
      client.close();
    }
  }
  return () => {
    known ??= ask();
    // The admin token must get its page even if the issuer hangs.
    return Promise.race([known, sleep(PAGE_WAIT_MS, [issuer], { ref: false })]);
  };
}
