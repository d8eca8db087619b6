import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../http/problem.js';
import { logSparingly } from '../telemetry/log.js';
import { isRecord, type JsonCall, type JsonSender, unusableReply } from './json-client.js';
import { jwkKey, type KeySource, type VerificationKey } from './keys.js';
import { isUnauthenticated } from './refusal.js';

/** Older keys are fetched again in the background, so that no call waits for it. */
const REFRESH_MS = 5 * 60_000;
/** Older keys are not used: the issuer may have withdrawn one while it could not be reached. */
const EXPIRY_MS = 15 * 60_000;
/** Tokens with made-up key ids must not turn into a flood of calls to the issuer. */
const LOOK_AGAIN_MS = 2000;
const RETRY_MS = 1000;
const TIMEOUT_MS = 5000;

export type KeyLocation = { jwksUrl: string } | { issuer: string };

/** Providers differ on whether an issuer ends in a slash, and people copy it either way. */
export function issuerSpellings(issuer: string): [bare: string, slashed: string] {
  const bare = issuer.replace(/\/$/, '');
  return [bare, `${bare}/`];
}

function usableKeys(published: unknown[]): VerificationKey[] {
  return published.filter(isRecord).flatMap((jwk) => {
    try {
      return [jwkKey(jwk)];
    } catch {
      // A set may also hold keys for encryption, or of kinds that Weir does not know.
      return [];
    }
  });
}

const issuerCall = (url: string): JsonCall => ({ party: "The token's issuer", url, timeoutMs: TIMEOUT_MS });

/** The keys that an issuer publishes, fetched one call at a time and followed as they rotate. */
export class RemoteKeys implements KeySource {
  #keys: readonly VerificationKey[] = [];
  #published: unknown;
  #fetchedAt = Number.NEGATIVE_INFINITY;
  #lookedAgainAt = Number.NEGATIVE_INFINITY;
  /** The fetch under way or, for a moment after it, the one that failed. */
  #attempt: Promise<readonly VerificationKey[]> | undefined;
  #retryAt = 0;

  constructor(
    private readonly location: KeyLocation,
    private readonly client: JsonSender,
  ) {}

  current(now: number): readonly VerificationKey[] | undefined {
    const age = now - this.#fetchedAt;
    if (age >= EXPIRY_MS) return undefined;
    if (age >= REFRESH_MS) void this.load();
    return this.#keys;
  }

  load(): Promise<readonly VerificationKey[]> {
    if (this.#attempt && Date.now() < this.#retryAt) return this.#attempt;
    this.#retryAt = Number.POSITIVE_INFINITY;
    const attempt = this.#fetchKeys();
    this.#attempt = attempt;
    attempt.then(
      () => {
        this.#attempt = undefined;
      },
      (error) => {
        this.#retryAt = Date.now() + RETRY_MS;
        if (isUnauthenticated(error)) return;
        logSparingly('warn', 'issuer-keys', { reason: messageOf(error) }, "cannot fetch an issuer's keys");
      },
    );
    return attempt;
  }

  async lookAgain(): Promise<readonly VerificationKey[] | undefined> {
    if (Date.now() - this.#lookedAgainAt < LOOK_AGAIN_MS) return this.#attempt;
    this.#lookedAgainAt = Date.now();
    return this.load();
  }

  async #fetchKeys(): Promise<readonly VerificationKey[]> {
    const { location } = this;
    const call = issuerCall('jwksUrl' in location ? location.jwksUrl : await this.#discover(location.issuer));
    const { keys } = await this.#document(call);
    if (!Array.isArray(keys)) throw unusableReply(call, 'it is not a JSON Web Key Set');
    if (!isDeepStrictEqual(keys, this.#published)) {
      this.#published = keys;
      this.#keys = usableKeys(keys);
    }
    this.#fetchedAt = Date.now();
    return this.#keys;
  }

  async #discover(issuer: string): Promise<string> {
    const spellings = issuerSpellings(issuer);
    const call = issuerCall(`${spellings[0]}/.well-known/openid-configuration`);
    const { issuer: named, jwks_uri: url } = await this.#document(call);
    if (!spellings.some((spelling) => spelling === named))
      throw unusableReply(call, `it describes another issuer, ${JSON.stringify(named)}`);
    const protocols = ['https:', new URL(issuer).protocol];
    if (typeof url !== 'string' || !URL.canParse(url) || !protocols.includes(new URL(url).protocol))
      throw unusableReply(call, 'its jwks_uri is missing, or less secure than the issuer');
    return url;
  }

  async #document(call: JsonCall): Promise<Record<string, unknown>> {
    const { status, json } = await this.client.send(call);
    if (status !== 200) throw unusableReply(call, `status ${status}`);
    if (!json) throw unusableReply(call, 'it is not a JSON object');
    return json;
  }
}
