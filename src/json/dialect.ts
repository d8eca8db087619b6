// Where the languages write the same value differently.
import { jsSpelling, Literal } from './numbers.js';
import { HARD_EXACT, HARD_JS, LOOSE, ZEROS } from './tape.js';

export const ESCAPE_DEL = 1;

export interface Dialect {
  /** What the WebAssembly writer puts right: LOOSE, ZEROS and ESCAPE_DEL. */
  readonly style: number;
  /** The flag of what it cannot. */
  readonly hard: number;
  readonly indexKeysFirst: boolean;
  readonly literal: (literal: Literal) => string;
  /** A number from a tape that is flagged `hard`. */
  readonly token: (text: string) => string;
  /** The JSON for a value of the language's own, such as a date. Undefined leaves it out. */
  readonly foreign: (value: unknown) => string | undefined;
}

export const AS_WRITTEN: Dialect = {
  style: LOOSE,
  hard: HARD_EXACT,
  indexKeysFirst: false,
  literal: ({ text }) => text,
  token: (text) => text,
  foreign(value) {
    if (value instanceof Date) return JSON.stringify(value);
    throw new TypeError('the value cannot be written as JSON');
  },
};

export const JAVASCRIPT: Dialect = {
  ...AS_WRITTEN,
  style: LOOSE | ZEROS,
  hard: HARD_JS,
  indexKeysFirst: true,
  token: jsSpelling,
};

export const jqDialect = (spell: (literal: Literal) => string): Dialect => ({
  ...AS_WRITTEN,
  style: LOOSE | ESCAPE_DEL,
  literal: spell,
  token: (text) => spell(new Literal(text)),
});
