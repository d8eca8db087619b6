import { JsonError } from '../../json/error.js';
import { isLiteral, type Json, MARK, numberOf, storedKey } from './value.js';

export { JsonError };

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*){0,32}"`;
const FILLER = String.raw`[^"\d\-[\]{}]`;
/** What needs no mark and cannot make the nesting deeper. A token that is not plainly such gets a closer look. */
const UNREMARKABLE = [
  String.raw`(?!"(?:[\d\\\x7f]|_\\|__[p\\]))${STRING}`,
  // At most 15 digits, which always survive the trip through a double.
  String.raw`(?:-?[1-9]\d{0,14}|0|-?(?:[1-9]\d{0,6}\.|0\.(?!0000))\d{0,7}[1-9])(?![\d.eE])`,
  String.raw`${STRING}(?![ \t\r\n]*:)`,
  String.raw`\},\s*\{|\],\s*\[`,
];
/** A regular expression skips text over twice as fast as a loop can. The bound keeps its backtracking stack small. */
const SKIP = new RegExp(`${FILLER}*(?:(?:${UNREMARKABLE.join('|')})${FILLER}*){0,256}`, 'y');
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
  for (let at = endOf(SKIP, text, 0); at < text.length; at = endOf(SKIP, text, at)) {
    const start = at++;
    const first = text[start];
    if (first === ']' || first === '}') depth--;
    else if (first === '[' || first === '{') {
      if (++depth > maxDepth) throw new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');
    } else if (first === '"') {
      at = endOfString(text, start);
      if (endOf(COLON, text, at) === 0 || !isMarkedKey(text.slice(start, at))) continue;
      marked += text.slice(copied, start + 1) + MARK;
      copied = start + 1;
    } else {
      at = endOf(NUMBER, text, start);
      if (at === 0) throw new SyntaxError();
      const token = text.slice(start, at);
      if (!endsInZero(token) && !isLiteral(numberOf(token))) continue;
      marked += `${text.slice(copied, start)}{"${MARK}":"${token}"}`;
      copied = at;
    }
  }
  return copied === 0 ? text : marked + text.slice(copied);
}

/** Where a sticky pattern's match ends, or 0 if it has none. */
function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  pattern.test(text);
  return pattern.lastIndex;
}

/** Just past the closing quote. */
function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (text[before] === '\\') before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  throw new SyntaxError();
}

function isMarkedKey(token: string): boolean {
  const key: string = token.includes('\\') ? JSON.parse(token) : token.slice(1, -1);
  return storedKey(key) !== key;
}

/** A price such as 12.50, told without the cost of printing a double. */
function endsInZero(token: string): boolean {
  return token[token.length - 1] === '0' && token.includes('.');
}
