// JSON text in and out, as jq reads and writes it.
import { bodyIn } from '../../../body/body.js';
import { jqDialect } from '../../../json/dialect.js';
import type { Reading } from '../../../json/document.js';
import { NOT_JSON } from '../../../json/error.js';
import { writeText } from '../../../json/write.js';
import { THROW_STEPS } from './combinators.js';
import { spell, spellLiteral } from './numbers.js';
import { fail, handOver, type Run, spend } from './run.js';
import { type Item, isNumber, open, typeOf } from './value.js';

export const JQ = jqDialect(spellLiteral);

export const readingOf = (maxDepth: number): Reading => ({ numbers: 'exact', maxDepth, wellFormed: true });

export const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
/** jq also reads `01`, `+1`, `.5` and `1.`. */
export const LAX_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
/** And these, and it may take a control character or a byte order mark for the end or the start of the text. */
export const ODD_NUMBER = /^[+-]?(?:s?nan\d*|inf|infinity)$|[^\t\n\r -\ufefe\uff00-\uffff]/i;
/** A string, which need not end, or what stands between strings and punctuation. */
const TOKEN = /"[^"\\]*(?:\\.?[^"\\]*)*"?|[^"[\]{},: \t\r\n]+/gs;

export function toJsonText(item: Item, run: Run): string {
  spend(run, 10);
  const value = typeOf(item) === 'number' ? open(item) : undefined;
  if (isNumber(value)) return spell(value);
  spend(run, 20);
  return writeText(item, JQ, run.maxDepth, run);
}

/** `tostring` */
export function toText(item: Item, run: Run): string {
  return typeOf(item) === 'string' ? (open(item) as string) : toJsonText(item, run);
}

/** Whether jq might read a text that is not JSON. */
function isLax(text: string): boolean {
  for (const [token] of text.matchAll(TOKEN)) {
    if (
      ODD_NUMBER.test(token) ||
      (token[0] === '"' ? /[\t\n\r]/.test(token) : LAX_NUMBER.test(token) && !JSON_NUMBER.test(token))
    )
      return true;
  }
  return false;
}

export function fromJsonText(item: Item, run: Run): Item {
  const body = bodyIn(item) ?? fail();
  try {
    return body.json(readingOf(run.maxDepth), run) as Item;
  } catch (error) {
    if (error !== NOT_JSON) throw error;
    spend(run, 2 * THROW_STEPS + 2 * body.size);
    return isLax(body.text) ? handOver('text that only jq may take for JSON') : fail();
  }
}
