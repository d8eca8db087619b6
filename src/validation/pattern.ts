// A schema's patterns run on callers' text, on the worker's own thread. A backtracking engine could be kept busy for
// hours by one short value, so they run on RE2, whose time is linear, wherever it can express them.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

// RE2 has narrower ideas than JavaScript of white space and of a line's end.
const SPACE = String.raw`\t-\r \u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff`;
const OUTSIDE_CLASS = new Map([
  ['\\s', `[${SPACE}]`],
  ['\\S', `[^${SPACE}]`],
  ['.', String.raw`[^\n\r\u2028\u2029]`],
  ['[^]', String.raw`[\s\S]`],
]);
const ESCAPE_CLASS_OR_DOT = /\\.|\[(?:\\.|[^\]\\])*\]|\./gs;
/** Back-references, and escapes that are plain letters in JavaScript, all of which RE2 would read another way. */
const FOREIGN_ESCAPE = /^\\[1-9aACEQz]/;

function respell(token: string): string {
  if (token === '[]' || FOREIGN_ESCAPE.test(token)) throw new Error('RE2 cannot express this');
  const known = OUTSIDE_CLASS.get(token);
  if (known || !token.startsWith('[')) return known ?? token;
  if (token.includes('\\S') && !token.includes('\\s')) throw new Error('RE2 cannot express this');
  const members = token
    .slice(1)
    .replace(/\\.|\[/gs, (part) => (part === '\\s' ? `${SPACE}\\s` : part === '[' ? '\\[' : part));
  return `[${members}`;
}

/** Throws a SyntaxError if the source is not a regular expression. */
export function nativePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u');
  } catch {
    // OpenAPI documents often escape characters, such as `\-` or `\_`, that Unicode mode does not let them.
    return new RegExp(source);
  }
}

export function compilePattern(source: string): { test(text: string): boolean; toString(): string } {
  const native = nativePattern(source);
  const { RE2JS }: typeof import('re2js') = require('re2js');
  try {
    const linear = RE2JS.compile(RE2JS.translateRegExp(source.replace(ESCAPE_CLASS_OR_DOT, respell)));
    // ajv tells patterns apart by their text.
    return { test: (text) => linear.test(text), toString: () => String(native) };
  } catch {
    return native;
  }
}
