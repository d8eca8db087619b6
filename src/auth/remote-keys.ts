// The keys that an issuer publishes. jose holds the set, fetches it one call at a time and picks a token's key. This
// adds discovery, a refresh that no call waits for, and patience with an issuer that is failing.
import type { CryptoKey, JWK, JWSHeaderParameters, RemoteJWKSet } from 'jose';
import { messageOf } from '../http/problem.js';
import { logSparingly } from '../telemetry/log.js';
import { describes, discoveryUrl } from './issuers.js';
import { isRecord, type JsonCall, type JsonSender, unusableReply } from './json-client.js';
import type { KeySource } from './keys.js';
import { isUnauthenticated } from './refusal.js';

/** Older keys are fetched again in the background. */
const REFRESH_MS = 5 * 60_000;
/** Older keys are not used: the issuer may have withdrawn one while it could not be reached. */
const EXPIRY_MS = 15 * 60_000;
/** Tokens with made-up key ids must not turn into a flood of calls to the issuer. */
const LOOK_AGAIN_MS = 2000;
const RETRY_MS = 1000;
const TIMEOUT_MS = 5000;

export type KeyLocation = { jwksUrl: string } | { issuer: string };

async function fetchDocument(client: JsonSender, url: string) {
  const call: JsonCall = { party: "The token's issuer", url, timeoutMs: TIMEOUT_MS };
  const { status, json, retryAfterMs } = await client.send(call);
  if (status !== 200) throw Object.assign(unusableReply(call, `status ${status}`), { retryAfterMs });
  if (!json) throw unusableReply(call, 'it is not a JSON object');
  return { call, json };
}

/** Whether an address that the issuer publishes may be called. */
export const isAsSecure = (url: unknown, issuer: string): url is string =>
  typeof url === 'string' && URL.canParse(url) && ['https:', new URL(issuer).protocol].includes(new URL(url).protocol);

/** An issuer's discovery document. Rejects with a Problem. */
export async function discover(
  client: JsonSender,
  issuer: string,
): Promise<Record<string, unknown> & { jwks_uri: string }> {
  const { call, json } = await fetchDocument(client, discoveryUrl(issuer));
  const { issuer: named, jwks_uri: url } = json;
  if (!describes(named, issuer)) throw unusableReply(call, `it describes another issuer, ${JSON.stringify(named)}`);
  if (!isAsSecure(url, issuer)) throw unusableReply(call, 'its jwks_uri is missing, or less secure than the issuer');
  return { ...json, jwks_uri: url };
}

export class RemoteKeys implements KeySource {
  #set: Promise<RemoteJWKSet> | undefined;
  #published: (JWK & { issuer?: unknown })[] = [];
  /** The set as text, which is equal for as long as the keys are. */
  #text = '';
  #version = 0;
  #fetchedAt = Number.NEGATIVE_INFINITY;
  #lookedAgainAt = Number.NEGATIVE_INFINITY;
  #failure: { problem: unknown; until: number } | undefined;

  constructor(
    private readonly location: KeyLocation,
    private readonly client: JsonSender,
  ) {}

  version(now: number): number | undefined {
    const age = now - this.#fetchedAt;
    if (age >= EXPIRY_MS) return undefined;
    if (age >= REFRESH_MS && now >= (this.#failure?.until ?? 0)) this.#set?.then((set) => set.reload()).catch(() => {});
    return this.#version;
  }

  async keysFor(header: JWSHeaderParameters): Promise<CryptoKey[]> {
    this.#set ??= this.#open();
    const set = await this.#set;
    if (!set.fresh) await set.reload();
    // jose would pass over a key with no id, where the token has one.
    const kid = this.#published.every((key) => key.kid !== undefined) ? header.kid : undefined;
    try {
      return [await set({ alg: header.alg, kid })];
    } catch (error) {
      const several: CryptoKey[] = [];
      if (Symbol.asyncIterator in (error as object))
        for await (const key of error as AsyncIterable<CryptoKey>) several.push(key);
      return several;
    }
  }

  async lookAgain(): Promise<void> {
    const set = await this.#set;
    const due = Date.now() - this.#lookedAgainAt >= LOOK_AGAIN_MS;
    if (due) this.#lookedAgainAt = Date.now();
    if (due || set?.reloading || this.#failure) await set?.reload();
  }

  issuerOf(kid: unknown): string | undefined {
    if (this.#published.every(({ issuer }) => issuer === undefined)) return undefined;
    // A token that names no key gets an issuer that matches none.
    const { issuer } = this.#published.find((key) => key.kid === kid) ?? { issuer: '' };
    return typeof issuer === 'string' ? issuer : undefined;
  }

  async #open(): Promise<RemoteJWKSet> {
    const { createRemoteJWKSet, customFetch } = await import('jose');
    // The address may be known only by discovery. jose's own second look would miss a new key under an old id.
    return createRemoteJWKSet(new URL('urn:weir:keys'), {
      cacheMaxAge: EXPIRY_MS,
      cooldownDuration: Number.POSITIVE_INFINITY,
      [customFetch]: () => this.#fetch().then((text) => new Response(text)),
    });
  }

  async #fetch(): Promise<string> {
    const { location, client } = this;
    if (this.#failure && Date.now() < this.#failure.until) throw this.#failure.problem;
    try {
      const url = 'jwksUrl' in location ? location.jwksUrl : (await discover(client, location.issuer)).jwks_uri;
      const { call, json } = await fetchDocument(client, url);
      if (!Array.isArray(json.keys)) throw unusableReply(call, 'it is not a JSON Web Key Set');
      this.#published = json.keys.filter(isRecord);
    } catch (problem) {
      const { retryAfterMs = 0 } = problem as { retryAfterMs?: number };
      this.#failure = { problem, until: Date.now() + Math.max(RETRY_MS, retryAfterMs) };
      if (!isUnauthenticated(problem))
        logSparingly('warn', 'issuer-keys', { reason: messageOf(problem) }, "cannot fetch an issuer's keys");
      throw problem;
    }
    const text = JSON.stringify({ keys: this.#published });
    if (text !== this.#text) this.#version++;
    [this.#text, this.#fetchedAt, this.#failure] = [text, Date.now(), undefined];
    return text;
  }
}
