// A schema's patterns run on callers' text, on the worker's own thread, where the host's engine could be kept busy for
// hours by one short value.
import { Handover } from '../expression/expression.js';
import { regexOf, UnsupportedRegex } from '../expression/regex/regex.js';

/** Far more than a linear search takes, so only a look-around or backreference that has run away can use it up. */
const STEPS = { least: 1_000_000, perCharacter: 20 };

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
  try {
    const regex = regexOf(source, native.flags);
    const test = (text: string) => {
      try {
        return regex.test(text, { steps: STEPS.least + text.length * (STEPS.perCharacter + 4 * regex.size) });
      } catch (error) {
        if (error instanceof Handover) return false;
        throw error;
      }
    };
    // ajv tells patterns apart by their text.
    return { test, toString: () => String(native) };
  } catch (error) {
    if (error instanceof UnsupportedRegex) return native;
    throw error;
  }
}
