// What both listeners check in a request's head, and decide about a reply's.
import { randomUUID } from 'node:crypto';
import { type HeaderList, headerTokens, headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';

export interface RequestHead {
  method: string;
  path: string;
  query: string | undefined;
  headers: HeaderList;
  /** 0 with no body, -1 when chunked. */
  bodyLength: number;
}

const LENGTH = /^\d{1,15}$/;
const WEBSOCKET_KEY = /^[+/0-9A-Za-z]{22}==$/;

export const invalid = (detail: string) => new Problem('invalid_request', detail);

// A backend may cut the target at "#", and with it whatever the gateway has checked or added after that point.
export const FRAGMENT = invalid('The request target must not contain "#".');
const BAD_LENGTH = invalid(
  'The request must have at most one Content-Length, a number, and no Transfer-Encoding with it.',
);
const BAD_CODING = invalid('The only Transfer-Encoding accepted is a single "chunked".');

/** The body's length, -1 if chunked, or a Problem where two parsers could disagree on where the request ends. */
export function declaredLength(headers: HeaderList): number | Problem {
  let length: number | undefined;
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i];
    const value = headers[i + 1] as string;
    if (name === 'content-length') {
      if (length !== undefined || !LENGTH.test(value)) return BAD_LENGTH;
      length = Number(value);
    } else if (name === 'transfer-encoding') {
      if (length !== undefined || value.toLowerCase() !== 'chunked') return BAD_CODING;
      length = -1;
    }
  }
  return length ?? 0;
}

/** Whether this is a complete WebSocket handshake. Any other request with `Upgrade` is an ordinary call. */
export function isHandshake({ method, headers, bodyLength }: RequestHead): boolean {
  return (
    method === 'GET' &&
    bodyLength === 0 &&
    headerValue(headers, 'upgrade')?.toLowerCase() === 'websocket' &&
    headerTokens(headers, 'connection').includes('upgrade') &&
    headerValue(headers, 'sec-websocket-version') === '13' &&
    WEBSOCKET_KEY.test(headerValue(headers, 'sec-websocket-key') ?? '')
  );
}

/** The reply to a request that never reaches the gateway. */
export function refusal(problem: Problem): { headers: HeaderList; body: string } {
  const requestId = randomUUID();
  return {
    headers: ['content-type', 'application/problem+json', 'x-request-id', requestId],
    body: JSON.stringify(problem.document(requestId)),
  };
}

/** The Content-Length of a reply that has no body, or -1 for none. */
export function statedLength(
  status: number,
  body: Uint8Array | string | undefined,
  length: number | undefined,
): number {
  if (status === 204) return -1;
  return length ?? (body?.length ? Buffer.byteLength(body) : -1);
}

/** Header lines, each with a line break before it. Date is left out because the listener writes its own. */
export function headerLines(headers: HeaderList): string {
  let lines = '';
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i] !== 'date') lines += `\r\n${headers[i]}: ${headers[i + 1]}`;
  }
  return lines;
}
