// jq's lexical rules, as tokens for the parser of @jq-tools/jq. Its own tokenizer misreads escapes, exponents and
// fields named like keywords, and forgets how a number was spelt.
import type { Token as LibraryToken } from '@jq-tools/jq/src/lib/parser/Tokenizer.js';

/** `text` is the token as written. */
export type Token = LibraryToken & { text: string; offset: number };

/** The compiled tier cannot take this program. Whether it is valid is for real jq to say. */
export class Unsupported extends Error {}

const KEYWORDS = new Set(
  'and as break catch def elif else end foreach if import include label module not or reduce then try'.split(' '),
);
/** A backslash continues a comment on the next line. */
const BLANK = /(?:[ \t\r\n]|#(?:\\\\|\\\r?\n|[^\r\n]|\r(?!\n))*)*/y;
const LEXEME =
  /(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?<word>[.$@]?[a-zA-Z_]\w*)|(?<op>\?\/\/|\/\/=?|\.\.|[|+\-*/%=<>]=?|!=|[.,?])|[()[\]{}:;"]/y;
const STRING_TEXT = /(?:[^"\\]|\\[^(])*/y;

function matchAt(pattern: RegExp, source: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(source);
}

/** Yields tokens up to the first that it cannot read, and there throws Unsupported. `.name` comes as `."name"`. */
export function* tokenize(source: string): Generator<Token> {
  /** For each open parenthesis, whether it began an interpolation. */
  const parentheses: boolean[] = [];
  let offset = 0;
  for (;;) {
    offset += matchAt(BLANK, source, offset)?.[0].length ?? 0;
    if (offset === source.length) return;
    const match = matchAt(LEXEME, source, offset);
    if (!match) throw new Unsupported(`the character ${JSON.stringify(source[offset])}`);
    const [text] = match;
    const place = { text, offset };
    offset += text.length;
    if (match.groups?.number) yield { type: 'num', value: Number(text), ...place };
    else if (match.groups?.word) yield* wordTokens(place);
    else if (match.groups?.op) yield { type: 'op', value: text, ...place };
    else if (text !== '"') yield { type: 'punc', value: text, ...place };
    if (text === '(') parentheses.push(false);
    if (text !== '"' && !(text === ')' && parentheses.pop())) continue;

    const written = matchAt(STRING_TEXT, source, offset)?.[0] ?? '';
    yield { type: 'str', value: decodeString(written), text: written, offset };
    offset += written.length;
    if (source.startsWith('\\(', offset)) {
      yield { type: 'punc', value: '\\(', text: '\\(', offset };
      parentheses.push(true);
      offset += 2;
    } else if (source[offset++] !== '"') throw new Unsupported('an unfinished string');
  }
}

function wordTokens(place: { text: string; offset: number }): Token[] {
  const { text } = place;
  if (text.startsWith('.')) {
    return [
      { ...place, type: 'op', value: '.' },
      { ...place, type: 'str', value: text.slice(1) },
    ];
  }
  if (text === 'null') return [{ ...place, type: 'null', value: null }];
  if (text === 'true' || text === 'false') return [{ ...place, type: 'bool', value: text === 'true' }];
  if (KEYWORDS.has(text)) return [{ ...place, type: 'kw', value: text }];
  return [{ ...place, type: text.startsWith('$') ? 'var' : text.startsWith('@') ? 'format' : 'ident', value: text }];
}

/** jq's escapes are JSON's, but a line break or tab may also stand as it is. */
function decodeString(written: string): string {
  let value: string;
  try {
    value = JSON.parse(`"${written.replace(/\\.|[\t\r\n]/gs, (s) => (s[1] ? s : JSON.stringify(s).slice(1, -1)))}"`);
  } catch {
    throw new Unsupported('an unusual escape or control character in a string');
  }
  if (/\p{Surrogate}/u.test(value)) throw new Unsupported('half of a surrogate pair');
  return value;
}

/** The tokens before the first that cannot be read. */
export function leadingTokens(source: string): Token[] {
  const tokens: Token[] = [];
  try {
    for (const token of tokenize(source)) tokens.push(token);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
  }
  return tokens;
}
