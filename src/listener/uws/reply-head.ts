import { STATUS_CODES } from 'node:http';
import { type HeaderList, NOT_ASCII } from '../../http/headers.js';
import { headerLines } from '../head.js';

const STATUS_LINES = Array.from({ length: 1000 }, (_, status) => `${status} ${STATUS_CODES[status] ?? 'Unknown'}`);

export type Head = string | Buffer;

const CLOSE = '\r\nconnection: close';

/**
 * The status and every header as one argument for `writeStatus`, which adds the last line break: one native call
 * instead of one a header. The library would write a string as UTF-8, so other bytes go as a buffer.
 */
export function replyHead(status: number, headers: HeaderList): Head {
  const head = STATUS_LINES[status] + headerLines(headers);
  return NOT_ASCII.test(head) ? Buffer.from(head, 'latin1') : head;
}

export const closing = (head: Head): Head =>
  typeof head === 'string' ? head + CLOSE : Buffer.concat([head, Buffer.from(CLOSE)]);

/**
 * A complete reply for `writeStatus`, which the library takes for one still pending and so keeps the connection
 * open. It is chunked because it has to end with the line break that `writeStatus` adds. `body` is undefined where
 * the method or status allows none.
 */
export function framedReply(status: number, headers: HeaderList, body: Uint8Array | string | undefined): Buffer {
  const head = `${STATUS_LINES[status]}${headerLines(headers)}${CLOSE}\r\ndate: ${new Date().toUTCString()}\r\n`;
  if (body === undefined) return Buffer.from(head, 'latin1');
  if (body.length === 0) return Buffer.from(`${head}content-length: 0\r\n`, 'latin1');
  const bytes = Buffer.from(body);
  const start = `${head}transfer-encoding: chunked\r\n\r\n${bytes.length.toString(16)}\r\n`;
  return Buffer.concat([Buffer.from(start, 'latin1'), bytes, Buffer.from('\r\n0\r\n')]);
}
