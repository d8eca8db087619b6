import { STATUS_CODES } from 'node:http';
import type { HeaderList } from './headers.js';

const STATUS = {
  invalid_request: 400,
  unauthenticated: 401,
  payment_required: 402,
  forbidden: 403,
  rejected: 403,
  route_not_found: 404,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  precondition_failed: 412,
  body_too_large: 413,
  unsupported_encoding: 415,
  rate_limited: 429,
  quota_exceeded: 429,
  headers_too_large: 431,
  expression_failed: 500,
  workflow_failed: 500,
  internal_error: 500,
  upstream_unreachable: 502,
  upstream_invalid: 502,
  upstream_error: 502,
  overloaded: 503,
  store_unavailable: 503,
  upstream_timeout: 504,
} as const;

export type ProblemCode = keyof typeof STATUS;

export interface ProblemOptions {
  /** Sent with the reply, such as `allow` or `retry-after`. */
  headers?: HeaderList;
  /** For the log only: which rule, which node, what the network said. */
  reason?: string;
  /** For the call log, in place of a `reason` that may quote a query, header or body. */
  summary?: string;
  /** In place of the code's usual one. */
  status?: number;
}

/** A refusal or failure. Callers see `detail`, so it holds no secret, expression or address. */
export class Problem {
  readonly status: number;
  readonly headers: HeaderList;
  readonly reason: string | undefined;
  readonly summary: string | undefined;

  // Not an Error: refusals are routine, and capturing a stack would cost more than the call.
  constructor(
    readonly code: ProblemCode,
    readonly detail: string,
    options: ProblemOptions = {},
  ) {
    this.status = options.status ?? STATUS[code];
    this.headers = options.headers ?? [];
    this.reason = options.reason;
    this.summary = options.summary;
  }

  /** Anything thrown that is not a Problem is a fault of the gateway's. */
  static of(error: unknown): Problem {
    if (error instanceof Problem) return error;
    return new Problem('internal_error', 'The gateway failed.', {
      reason: error instanceof Error ? error.stack : String(error),
      summary: error instanceof Error ? error.name : 'an exception',
    });
  }

  /** The `application/problem+json` document. */
  document(requestId: string) {
    return { status: this.status, title: STATUS_CODES[this.status], detail: this.detail, code: this.code, requestId };
  }
}

export const messageOf = (error: unknown): string =>
  error instanceof Problem ? (error.reason ?? error.detail) : error instanceof Error ? error.message : String(error);
