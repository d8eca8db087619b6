import { isLiteral, type Json, MARK, numberOf, storedKey } from './value.js';

/** Its message never quotes the text, which may hold secrets. */
export class JsonError extends Error {
  constructor(
    message: string,
    readonly reason: 'syntax' | 'depth',
  ) {
    super(message);
  }
}

const QUOTE = 0x22;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const BACKSLASH = 0x5c;
const UNDERSCORE = 0x5f;
const DEL = 0x7f;
/** With bit 0x20 set, `[` reads as `{`, `]` as `}` and `E` as `e`. */
const FOLD = 0x20;
const OPEN = 0x7b;
const CLOSE = 0x7d;
const LETTER_E = 0x65;
/** A decimal of this many characters always survives the trip through a double. */
const SAFE_LENGTH = 15;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const COLON = /[ \t\r\n]*:/y;

/**
 * Parses strict JSON, keeping every number's spelling and every key's place. A repeated key has its first place and its
 * last value, as in jq and JavaScript. Throws JsonError.
 */
export function parseJson(text: string, maxDepth: number): Json {
  try {
    return JSON.parse(markTokens(text, maxDepth));
  } catch (error) {
    throw error instanceof SyntaxError ? new JsonError('the text is not valid JSON', 'syntax') : error;
  }
}

/** Rewrites the few tokens that JSON.parse would change into their stored form. Invalid JSON stays invalid. */
function markTokens(text: string, maxDepth: number): string {
  let marked = '';
  let copied = 0;
  let depth = 0;
  for (let at = 0; at < text.length; ) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      const end = endOfString(text, at);
      if (isMarkedKey(text, at, end)) {
        marked += text.slice(copied, at + 1) + MARK;
        copied = at + 1;
      }
      at = end;
    } else if (isDigit(code) || code === MINUS) {
      const end = endOfPlainNumber(text, at);
      if (end > at) {
        at = end;
        continue;
      }
      const token = numberAt(text, at);
      if (endsInZero(token) || isLiteral(numberOf(token))) {
        marked += `${text.slice(copied, at)}{"${MARK}":"${token}"}`;
        copied = at + token.length;
      }
      at += token.length;
    } else {
      if ((code | FOLD) === CLOSE) depth--;
      else if ((code | FOLD) === OPEN && ++depth > maxDepth) {
        throw new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');
      }
      at++;
    }
  }
  return copied === 0 ? text : marked + text.slice(copied);
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= NINE;
}

/** Just past the closing quote. */
function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  throw new SyntaxError();
}

function isMarkedKey(text: string, start: number, end: number): boolean {
  const first = text.charCodeAt(start + 1);
  const suspect =
    isDigit(first) ||
    first === BACKSLASH ||
    first === DEL ||
    (first === UNDERSCORE && end - start > '__proto__'.length);
  if (!suspect) return false;
  COLON.lastIndex = end;
  if (!COLON.test(text)) return false;
  if (isDigit(first)) return true;
  const key: string = JSON.parse(text.slice(start, end));
  return storedKey(key) !== key;
}

/** Just past a number that plainly needs no mark; `start` for one that needs a closer look. */
function endOfPlainNumber(text: string, start: number): number {
  const digits = text.charCodeAt(start) === MINUS ? start + 1 : start;
  let end = digits;
  while (isDigit(text.charCodeAt(end))) end++;
  const belowOne = text.charCodeAt(digits) === ZERO;
  if (text.charCodeAt(end) === DOT) {
    if (belowOne && text.startsWith('0000', end + 1)) return start;
    do end++;
    while (isDigit(text.charCodeAt(end)));
    if (text.charCodeAt(end - 1) === ZERO) return start;
  } else if (belowOne && digits > start) return start;
  return end - digits > SAFE_LENGTH || (text.charCodeAt(end) | FOLD) === LETTER_E ? start : end;
}

function numberAt(text: string, start: number): string {
  NUMBER.lastIndex = start;
  if (!NUMBER.test(text)) throw new SyntaxError();
  return text.slice(start, NUMBER.lastIndex);
}

/** A price such as 12.50, told without the cost of printing a double. */
function endsInZero(token: string): boolean {
  return token.charCodeAt(token.length - 1) === ZERO && token.includes('.');
}
