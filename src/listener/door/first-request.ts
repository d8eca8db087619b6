import { METHODS } from 'node:http';
import { NOT_ASCII } from '../../http/headers.js';

const KNOWN_TO_NODE = new Set(METHODS);
/** uWebSockets.js has room for a hundred lines, and keeps a few for itself. */
const PLAIN_HEAD = /^[A-Z-]+ \/[!-~]* HTTP\/1\.1(?:\r\n[\w!#$%&'*+.^`|~-]+:[\t -~]*){1,90}$/;
const TELLING = /\r\n(host|content-length|transfer-encoding|expect|upgrade):[\t ]*(\d*)/gi;
const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) (\/[^ \r\n]*) HTTP\/1\.1\r\n/;
/** uWebSockets.js takes an upload through a small window, which is slow over a long distance. */
const LARGE_UPLOAD = 4 << 20;
/** Most heads end within this, and then what follows them need not be made into a string. */
const GLANCE_BYTES = 2048;

function isPlain(head: string, following: number): boolean {
  if (!PLAIN_HEAD.test(head)) return false;
  let hosts = 0;
  let length: number | undefined;
  TELLING.lastIndex = 0;
  for (let found = TELLING.exec(head); found; found = TELLING.exec(head)) {
    const name = (found[1] as string).toLowerCase();
    if (name === 'host') hosts++;
    else if (name === 'content-length' && length === undefined && found[2]) length = Number(found[2]);
    else return false;
  }
  // Bytes beyond the body are a pipelined request.
  return hosts === 1 && following <= (length ?? 0) && (length ?? 0) < LARGE_UPLOAD;
}

/**
 * Whether a connection that begins with the first `count` of these bytes is for uWebSockets.js. node:http gets any
 * about which there is doubt, such as one whose head has not all arrived, since it serves ordinary requests as well.
 */
export function suitsUws(bytes: Buffer, count: number): boolean {
  let text = bytes.toString('latin1', 0, Math.min(count, GLANCE_BYTES));
  let end = text.indexOf('\r\n\r\n');
  if (end < 0 && count > GLANCE_BYTES) {
    text = bytes.toString('latin1', 0, count);
    end = text.indexOf('\r\n\r\n');
  }
  if (end >= 0 && isPlain(text.slice(0, end), count - end - 4)) return true;
  // node:http refuses a method that it does not know, and raw UTF-8 in a target.
  const [, method, target = ''] = REQUEST_LINE.exec(text) ?? [];
  return method !== undefined && (!KNOWN_TO_NODE.has(method) || NOT_ASCII.test(target));
}
