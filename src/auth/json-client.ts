import { messageOf, Problem } from '../http/problem.js';
import { outboundAgent } from '../upstream/agent.js';
import { retryAfterMs } from './retry-after.js';

/** Far more than any key set or verdict needs. */
const MAX_REPLY_BYTES = 1 << 20;

export interface JsonCall {
  /** What a caller is told has failed, such as "The token's issuer". */
  party: string;
  url: string;
  timeoutMs: number;
  /** JSON text, unless `headers` say otherwise. With it the call is a POST. */
  body?: string;
  headers?: Record<string, string | undefined>;
}

export interface JsonReply {
  status: number;
  /** Undefined unless the body is a JSON object. */
  json: Record<string, unknown> | undefined;
  retryAfterMs: number;
}

export interface JsonSender {
  send(call: JsonCall): Promise<JsonReply>;
  close(): void;
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function parseObject(text: string): JsonReply['json'] {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** For the log. The query is left out, as it may hold a key. */
const reasonFor = ({ url }: JsonCall, what: string) => `${url.split('?', 1)[0]}: ${what}`;

export function unusableReply(call: JsonCall, why: string): Problem {
  return new Problem('upstream_invalid', `${call.party} gave an answer that cannot be used.`, {
    reason: reasonFor(call, why),
  });
}

/** Calls issuers and authorizers, within a deadline and a size. It follows no redirect, and rejects with a Problem. */
export class JsonClient implements JsonSender {
  readonly #agent = outboundAgent({ maxResponseSize: MAX_REPLY_BYTES });

  async send(call: JsonCall): Promise<JsonReply> {
    const { origin, pathname, search } = new URL(call.url);
    const { body } = call;
    const signal = AbortSignal.timeout(call.timeoutMs);
    // undici notices a signal only once it has a connection, so the deadline is raced as well.
    const deadline = new Promise<never>((_, reject) => signal.addEventListener('abort', reject));
    const exchange = async () => {
      const reply = await this.#agent.request({
        origin,
        path: pathname + search,
        method: body === undefined ? 'GET' : 'POST',
        headers: {
          accept: 'application/json',
          'user-agent': 'weir',
          'content-type': body && 'application/json',
          ...call.headers,
        },
        body,
        signal,
      });
      const json = parseObject(await reply.body.text());
      return { status: reply.statusCode, json, retryAfterMs: retryAfterMs(reply.headers['retry-after']) };
    };
    try {
      return await Promise.race([exchange(), deadline]);
    } catch (error) {
      if (signal.aborted)
        throw new Problem('upstream_timeout', `${call.party} did not answer in time.`, {
          reason: reasonFor(call, `no answer in ${call.timeoutMs} ms`),
        });
      throw new Problem('upstream_unreachable', `${call.party} cannot be reached.`, {
        reason: reasonFor(call, messageOf(error)),
      });
    }
  }

  close(): void {
    void this.#agent.destroy();
  }
}

/** For `weir explain` and its kin, which use no network. */
export const OFFLINE: JsonSender = {
  async send({ party }) {
    throw new Problem('unauthenticated', `${party} is not called from a sample; give the sample a "client" or "auth".`);
  },
  close() {},
};
