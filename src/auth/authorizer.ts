// Asks an HTTP service whether a credential is good, in the protocol of OCI's authorizer functions.
import { LRUCache } from 'lru-cache';
import { Problem } from '../http/problem.js';
import { type Grant, scopeList } from './claims.js';
import { isRecord, type JsonCall, type JsonSender, unusableReply } from './json-client.js';
import { invalidToken, missingCredential } from './refusal.js';
import { tokenDigest } from './token.js';

export type Question = { type: 'TOKEN'; token: string } | { type: 'USER_DEFINED'; data: Record<string, string> };

interface Verdict {
  readonly outcome: Grant | Problem;
  readonly until: number;
}

const MIN_GRANT_MS = 60_000;
const MAX_GRANT_MS = 3_600_000;
/** Long enough to absorb a caller's retries, short enough that a key just issued soon works. */
const REFUSAL_MS = 5000;
const MAX_GRANTS = 20_000;
const MAX_GRANT_CHARACTERS = 16 << 20;
const MAX_REFUSALS = 2000;
/** Each open question holds a connection to the authorizer. */
const MAX_OPEN_QUESTIONS = 1000;

function refusalWith(challenge: unknown): Problem {
  const detail = 'The credential was not accepted.';
  const sendable = typeof challenge === 'string' && /^[ -~]{1,1024}$/.test(challenge);
  return sendable ? missingCredential(detail, challenge) : invalidToken(detail);
}

function grantExpiry(expiresAt: unknown, now: number): number {
  const asked = typeof expiresAt === 'string' ? Date.parse(expiresAt) - now : 0;
  return now + Math.min(Math.max(asked || 0, MIN_GRANT_MS), MAX_GRANT_MS);
}

function outcomeOf({ outcome }: Verdict): Grant {
  if (outcome instanceof Problem) throw outcome;
  return outcome;
}

/** The verdicts of all authorizers, by authorizer and question. Failures are not kept. */
export class Authorizers {
  readonly #grants = new LRUCache<string, Verdict>({ max: MAX_GRANTS, maxSize: MAX_GRANT_CHARACTERS });
  // Apart from the grants, so that a stream of wrong keys cannot push out the good ones.
  readonly #refusals = new LRUCache<string, Verdict>({ max: MAX_REFUSALS });
  readonly #open = new Map<string, Promise<Grant>>();

  constructor(private readonly client: JsonSender) {}

  /** Synchronous when the verdict is known. Throws or rejects with a Problem. */
  ask(url: string, timeoutMs: number, question: Question): Grant | Promise<Grant> {
    const body = JSON.stringify(question);
    const key = tokenDigest(`${url} ${body}`);
    const now = Date.now();
    const granted = this.#grants.get(key);
    const verdict = granted && now < granted.until ? granted : this.#refusals.get(key);
    if (verdict && now < verdict.until) return outcomeOf(verdict);
    return this.#open.get(key) ?? this.#put(key, { party: 'The authorizer', url, timeoutMs, body });
  }

  #put(key: string, call: JsonCall): Promise<Grant> {
    if (this.#open.size >= MAX_OPEN_QUESTIONS)
      throw new Problem('overloaded', 'Too many calls are waiting for the authorizer.', {
        headers: ['retry-after', '1'],
      });
    const answer = this.#verdict(key, call)
      .then(outcomeOf)
      .finally(() => this.#open.delete(key));
    this.#open.set(key, answer);
    return answer;
  }

  async #verdict(key: string, call: JsonCall): Promise<Verdict> {
    const { status, json } = await this.client.send(call);
    const now = Date.now();
    const refused = status === 401 || status === 403;
    if (!refused && (status < 200 || status > 299)) throw unusableReply(call, `status ${status}`);
    if (!refused && !json) throw unusableReply(call, 'it is not a JSON object');
    if (refused || json?.active !== true) {
      const verdict = { outcome: refusalWith(json?.wwwAuthenticate), until: now + REFUSAL_MS };
      this.#refusals.set(key, verdict);
      return verdict;
    }
    const outcome = { claims: isRecord(json.context) ? json.context : {}, scopes: scopeList(json.scope) };
    const verdict = { outcome, until: grantExpiry(json.expiresAt, now) };
    this.#grants.set(key, verdict, { size: JSON.stringify(outcome).length });
    return verdict;
  }
}
