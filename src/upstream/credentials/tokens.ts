// Access tokens by the client credentials grant of RFC 6749, section 4.4.
import { retryAfterMs } from '../../auth/retry-after.js';
import type { HttpCredential } from '../../config/schema/credential.js';
import { headerValue } from '../../http/headers.js';
import { messageOf, Problem } from '../../http/problem.js';
import { percentEncode } from '../../http/query.js';
import { logSparingly } from '../../telemetry/log.js';
import type { Upstream, UpstreamRequest } from '../network.js';
import { basicAuthorization, headerSigner, type Signer } from './fixed.js';
import { Suspicion } from './suspicion.js';

export type OAuth2Credential = Extract<HttpCredential, { type: 'oauth2' }>;

export interface Token {
  readonly sign: Signer;
  /** From then on calls still use it, while its successor is fetched. */
  readonly renewAt: number;
  readonly expiresAt: number;
  /** When it was issued, or last accepted by the backend. */
  provenAt: number;
}

const ANSWER_BYTES = 256 << 10;
const ASSUMED_LIFE_S = 3600;
/** So that calls do not hammer an issuer that is failing. */
const FAILURE_PAUSE_MS = 1000;

/** Throws unless the issuer's answer grants a token. */
function readGrant(status: number, text: string): { value: string; lifeMs: number } {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new Error(`the issuer answered ${status}, not in JSON`);
  }
  const { access_token: value, expires_in: seconds, error }: Record<string, unknown> = Object(json);
  if (status === 200 && typeof value === 'string' && /^[ -~]+$/.test(value)) {
    return { value, lifeMs: 1000 * (Number(seconds) > 0 ? Number(seconds) : ASSUMED_LIFE_S) };
  }
  // Only the code is logged: a description may repeat the secret.
  const code = typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) ? error : 'no token';
  throw new Error(`the issuer answered ${status}: ${code}`);
}

function tokenRequest({ clientId, scope, audience, clientAuth }: OAuth2Credential, secret: string): UpstreamRequest {
  const form = new URLSearchParams({
    grant_type: 'client_credentials',
    ...(scope && { scope }),
    ...(audience && { audience }),
  });
  const headers = ['content-type', 'application/x-www-form-urlencoded', 'accept', 'application/json'];
  if (clientAuth === 'body') {
    form.set('client_id', clientId);
    form.set('client_secret', secret);
  } else headers.push('authorization', basicAuthorization(percentEncode(clientId), percentEncode(secret)));
  const body = Buffer.from(form.toString());
  return { method: 'POST', path: '', query: undefined, headers, body, bodyLength: body.length };
}

function ask(issuer: Upstream, request: UpstreamRequest): Promise<{ status: number; text: string; pauseMs: number }> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let status = 0;
    let pauseMs = 0;
    let size = 0;
    const call = issuer.send(request, {
      onHead(code, headers) {
        status = code;
        pauseMs = retryAfterMs(headerValue(headers, 'retry-after'));
      },
      onData(chunk) {
        chunks.push(chunk);
        size += chunk.length;
        if (size <= ANSWER_BYTES) return true;
        call.abort();
        reject(new Error('the answer is too large'));
        return false;
      },
      onEnd: () => resolve({ status, pauseMs, text: Buffer.concat(chunks).toString() }),
      onError: reject,
    });
  });
}

/** Keeps one token, and fetches one at a time. */
export class Tokens {
  private readonly request: UpstreamRequest;
  private token: Token | undefined;
  private fetching: Promise<Token> | undefined;
  private failure: { problem: Problem; until: number } | undefined;
  private readonly suspicion = new Suspicion();

  constructor(
    private readonly issuer: Upstream,
    private readonly credential: OAuth2Credential,
    secret: string,
  ) {
    this.request = tokenRequest(credential, secret);
  }

  /** The token in hand, if it is still good. */
  current(): Token | undefined {
    const { token } = this;
    const now = Date.now();
    if (!token || now >= token.expiresAt) return undefined;
    // A failure has been logged, and matters only once this token runs out.
    if (now >= token.renewAt && !this.fetching) this.next().catch(() => {});
    return token;
  }

  /** A new token. Rejects with a Problem. */
  next(): Promise<Token> {
    if (this.failure && this.paused) return Promise.reject(this.failure.problem);
    this.fetching ??= this.fetch().finally(() => {
      this.fetching = undefined;
    });
    return this.fetching;
  }

  /**
   * The backend answered 401 to `token`. Gives the token to try the call with once more, if that might help. The old
   * one stays in use until the next is in hand, and is itself the answer if the issuer fails.
   */
  afterRefusal(token: Token): Promise<Token> | undefined {
    const held = this.token;
    if (held && held !== token) return Promise.resolve(held);
    if (!this.fetching && (this.paused || !this.suspicion.blames(token.provenAt))) return undefined;
    return this.next().catch(() => token);
  }

  /** What the backend made of a call that was tried again with a new token. */
  retried(accepted: boolean): void {
    this.suspicion.learn(accepted);
  }

  private get paused(): boolean {
    return Date.now() < (this.failure?.until ?? 0);
  }

  private async fetch(): Promise<Token> {
    const asked = Date.now();
    let pauseMs = FAILURE_PAUSE_MS;
    try {
      const answer = await ask(this.issuer, this.request);
      pauseMs = Math.max(pauseMs, answer.pauseMs);
      const { value, lifeMs } = readGrant(answer.status, answer.text);
      this.token = {
        sign: headerSigner('authorization', `Bearer ${value}`),
        renewAt: asked + lifeMs - Math.min(60_000, lifeMs / 4),
        expiresAt: asked + lifeMs - Math.min(5000, lifeMs / 10),
        provenAt: Date.now(),
      };
      return this.token;
    } catch (error) {
      const { id } = this.credential;
      const reason = `credential ${id}: ${messageOf(error)}`;
      const problem = new Problem('upstream_unreachable', 'The gateway could not get a token for the upstream.', {
        reason,
      });
      this.failure = { problem, until: Date.now() + pauseMs };
      logSparingly('warn', `token ${id}`, { reason }, 'no access token for an upstream');
      throw problem;
    }
  }
}
