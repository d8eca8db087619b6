import { type Json, MARK } from './value.js';

const LITERAL_START = `{"${MARK}":"`;

/** Where a language writes JSON its own way. */
export interface Dialect {
  number(literal: string): string;
  /** How a DEL inside a string is written. */
  del: string;
}

const AS_WRITTEN: Dialect = { number: (literal) => literal, del: MARK };

/** Compact JSON, with literals as they were written and keys in their order. */
export function stringifyJson(value: Json, dialect: Dialect = AS_WRITTEN): string {
  const text = JSON.stringify(value);
  let result = '';
  let copied = 0;
  for (let mark = text.indexOf(MARK); mark !== -1; mark = text.indexOf(MARK, copied)) {
    if (mark >= 2 && text.startsWith(LITERAL_START, mark - 2)) {
      const start = mark - 2 + LITERAL_START.length;
      const end = text.indexOf('"', start);
      result += text.slice(copied, mark - 2) + dialect.number(text.slice(start, end));
      copied = end + '"}'.length;
    } else {
      result += text.slice(copied, mark) + (startsKey(text, mark) ? '' : dialect.del);
      copied = mark + 1;
    }
  }
  return copied === 0 ? text : result + text.slice(copied);
}

/** A quote that follows `{` or `,` and precedes a mark can only open a string, and a colon after that makes it a key. */
function startsKey(text: string, mark: number): boolean {
  if (text[mark - 1] !== '"' || (text[mark - 2] !== '{' && text[mark - 2] !== ',')) return false;
  let at = mark + 1;
  while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return text[at + 1] === ':';
}
