import { type Dispatcher, errors } from 'undici';

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const TARGET = /^(?:\/|http:\/\/)[!-\xff]*$/;
const NOT_VALUE = /[^\t -~\x80-\xff]/;
const OURS = new Set(['connection', 'transfer-encoding', 'keep-alive', 'upgrade', 'expect']);

/** A backend may leave the body of any other method unread, and take it for the next request. */
export const EXPECTS_BODY: ReadonlySet<string> = new Set(['POST', 'PUT', 'PATCH', 'QUERY', 'PROPFIND', 'PROPPATCH']);

const MOST_REMEMBERED = 1000;
/** The same few names come again and again, and a look-up is quicker than the checks. */
const lineStarts = new Map<string, string>();

function lineStart(name: string): string {
  let start = lineStarts.get(name);
  if (start !== undefined) return start;
  if (!TOKEN.test(name) || OURS.has(name.toLowerCase())) throw new errors.InvalidArgumentError('invalid header name');
  if (lineStarts.size >= MOST_REMEMBERED) lineStarts.clear();
  start = `\r\n${name}: `;
  lineStarts.set(name, start);
  return start;
}

/** The length of the request's body, or -1 for a stream whose headers give none. */
export function bodyLength({ body, headers }: Dispatcher.DispatchOptions): number {
  if (!body) return 0;
  if (body instanceof Uint8Array) return body.length;
  const list = headers as string[];
  for (let i = 0; i < list.length; i += 2) if (list[i] === 'content-length') return Number(list[i + 1]);
  return -1;
}

/** A character for each byte. `headers` is a flat list with names in lower case. Throws if HTTP cannot say this. */
export function requestHead(
  { method, path, headers }: Dispatcher.DispatchOptions,
  ownHost: string,
  length: number,
): string {
  if (method !== 'GET' && (!TOKEN.test(method) || method === 'CONNECT'))
    throw new errors.InvalidArgumentError('invalid request method');
  if (!TARGET.test(path)) throw new errors.InvalidArgumentError('invalid request path');
  const list = headers as string[];
  let host: string | undefined;
  let lines = '';
  for (let i = 0; i < list.length; i += 2) {
    const name = list[i] as string;
    const value = list[i + 1] as string;
    if (NOT_VALUE.test(value)) throw new errors.InvalidArgumentError(`invalid ${name} header`);
    if (name === 'host') {
      if (host !== undefined) throw new errors.InvalidArgumentError('duplicate host header');
      host = value;
    } else if (name !== 'content-length') lines += lineStart(name) + value;
  }
  if (length < 0) lines += '\r\ntransfer-encoding: chunked';
  else if (length > 0 || (method !== 'GET' && EXPECTS_BODY.has(method))) lines += `\r\ncontent-length: ${length}`;
  return `${method} ${path} HTTP/1.1\r\nhost: ${host ?? ownHost}\r\nconnection: keep-alive${lines}\r\n\r\n`;
}
