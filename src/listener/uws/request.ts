// Copies a request out of uWebSockets.js, whose `req` is valid only inside the handler.
import type { HttpRequest } from '@btc-vision/uwebsockets.js';
import type { HeaderList } from '../../http/headers.js';
import { Problem } from '../../http/problem.js';
import { headerName } from '../../upstream/header-names.js';
import { declaredLength, FRAGMENT, invalid, type RequestHead } from '../head.js';

export interface UwsHead extends RequestHead {
  /** The connection must close after the reply. */
  lastCall: boolean;
  /** It expects a 100 that the library has not sent. */
  awaitsContinue: boolean;
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const UNUSUAL_VALUE = /[^\t -~]/;
const UNUSUAL_TARGET = /[^!"$-~]/;
const CLOSE = /(?:^|,)\s*close\s*(?:,|$)/i;
const CONTINUE = '100-continue';
const BAD_METHOD = invalid('The method is not a valid token.');
const BAD_VALUE = invalid('A header value contains a control character.');
const BAD_TARGET = invalid('The request target contains a control character or bytes that are not UTF-8.');

/** The library decodes what it receives as UTF-8; this gives the bytes back. */
const asBytes = (text: string) => Buffer.from(text).toString('latin1');

// Module state, so that reading a head makes no closure.
let collected: HeaderList = [];
let unusual = false;
let lastCall = false;
let awaitsContinue = false;

function collect(spelled: string, value: string): void {
  const name = headerName(spelled);
  if (name === 'connection' && CLOSE.test(value)) lastCall = true;
  if (name === 'expect' && value !== CONTINUE) awaitsContinue = value.toLowerCase() === CONTINUE;
  if (UNUSUAL_VALUE.test(value)) {
    unusual = true;
    collected.push(name, asBytes(value));
  } else collected.push(name, value);
}

export function readHead(req: HttpRequest): UwsHead | Problem {
  const method = req.getCaseSensitiveMethod();
  if (method !== 'GET' && !TOKEN.test(method)) return BAD_METHOD;

  let path = req.getUrl();
  let query: string | undefined = req.getQuery();
  if (UNUSUAL_TARGET.test(path) || (query && UNUSUAL_TARGET.test(query))) {
    const target = path + (query ?? '');
    if (target.includes('#')) return FRAGMENT;
    if (/[\x7f\ufffd]/.test(target)) return BAD_TARGET;
    path = asBytes(path);
    query &&= asBytes(query);
  }

  const headers: HeaderList = [];
  collected = headers;
  unusual = false;
  lastCall = false;
  awaitsContinue = false;
  req.forEach(collect);
  if (unusual && headers.some((text) => text.includes('\x7f'))) return BAD_VALUE;

  const bodyLength = declaredLength(headers);
  if (bodyLength instanceof Problem) return bodyLength;
  // The library would read a chunked request's trailers as the start of the next request.
  return {
    method,
    path,
    query,
    headers,
    bodyLength,
    lastCall: lastCall || bodyLength < 0,
    awaitsContinue: awaitsContinue && bodyLength !== 0,
  };
}
