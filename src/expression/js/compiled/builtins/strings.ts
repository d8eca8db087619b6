// The caller has paid for one pass over the receiver.
import { spend } from '../../../expression.js';
import { payForSearch } from '../../../measure.js';
import { concatenate } from '../operators.js';
import { doubt, type Frame, numberOf, optionalNumber, payForText, textOf, type Value } from '../values.js';
import { type Method, type Site, table } from './method.js';

const MATCH_STEPS = 12;
/** Outside these ranges, case depends on context or on the engine's version of Unicode. */
const UNSETTLED_CASE =
  /[^\0-\u017f\u0386-\u03a1\u03a4-\u03ce\u0400-\u045f\u2010-\u20bf\u3000-\u9fff\u{1f300}-\u{1faff}]/u;
/** Below the combining marks, normalising a string changes nothing. */
const MAY_NORMALISE = /[\u0300-\uffff]/;

export const PATTERN_METHODS: ReadonlySet<string> = new Set(['match', 'search', 'split', 'replace', 'replaceAll']);
export const REPLACING_METHODS: ReadonlySet<string> = new Set(['replace', 'replaceAll']);

function needle(frame: Frame, text: string, value: Value): string {
  const wanted = textOf(value, frame);
  payForSearch(frame, text, wanted);
  return wanted;
}

function settled(text: string, frame: Frame): string {
  spend(frame, text.length >> 2);
  return UNSETTLED_CASE.test(text) ? doubt('the case of an unusual letter is changed') : text;
}

const lower: Method<string> = (frame, text) => settled(text, frame).toLowerCase();
const upper: Method<string> = (frame, text) => settled(text, frame).toUpperCase();

function pad(side: 'padStart' | 'padEnd'): Method<string> {
  return (frame, text, [width, filler]) => {
    const length = numberOf(width, frame);
    payForText(frame, length * 2);
    return text[side](length, filler === undefined ? filler : textOf(filler, frame));
  };
}

function split(frame: Frame, text: string, [separator, limit]: Value[], { pattern }: Site): Value {
  if (separator === undefined) doubt();
  // Asking for no more pieces than can be paid for keeps the array within the budget.
  const affordable = Math.min(Math.floor(frame.steps / 2) + 1, 2 ** 31);
  const count = limit === undefined ? affordable : Math.min(numberOf(limit, frame) >>> 0, affordable);
  const pieces = text.split(pattern?.paidFor(text, frame) ?? needle(frame, text, separator), count);
  spend(frame, pieces.length * 2);
  return pieces;
}

function replace(method: 'replace' | 'replaceAll'): Method<string> {
  return (frame, text, [from, to], { pattern, callback }) => {
    const wanted = pattern?.paidFor(text, frame) ?? needle(frame, text, from);
    const isGlobal = typeof wanted === 'string' ? method === 'replaceAll' : wanted.global;
    const replacement = callback ? '' : textOf(to, frame);
    // The host may find every match before it asks for the first replacement.
    if (isGlobal) spend(frame, text.length >> 2);
    if (replacement.includes('$')) {
      if (/\$[`'<]/.test(replacement)) doubt('a replacement copies the text around its match');
      payForText(frame, (text.length + 1) * replacement.length * 2);
      return text[method](wanted, replacement);
    }
    return text[method](wanted, (a: Value, b: Value, c: Value, d: Value) => {
      spend(frame, MATCH_STEPS);
      return textOf(callback ? callback.call(frame, a, b, c, d) : replacement, frame);
    });
  };
}

function match(frame: Frame, text: string, _: Value[], { pattern }: Site): Value {
  const regexp = pattern?.paidFor(text, frame) ?? doubt();
  if (regexp.global) spend(frame, text.length * 2);
  return text.match(regexp);
}

/** QuickJS has no locales: it gives the difference of the first code points that differ. */
function localeCompare(frame: Frame, text: string, [value]: Value[]): number {
  const other = textOf(value, frame);
  spend(frame, (text.length + other.length) >> 2);
  if (MAY_NORMALISE.test(text) || MAY_NORMALISE.test(other)) doubt('text that may need normalising is compared');
  for (let i = 0; i < text.length && i < other.length; i++) {
    if (text[i] !== other[i]) return text.charCodeAt(i) - other.charCodeAt(i);
  }
  return Math.sign(text.length - other.length);
}

export const STRING_METHODS = table<Method<string>>({
  at: (frame, text, [index]) => text.at(numberOf(index, frame)),
  charAt: (frame, text, [index]) => text.charAt(numberOf(index, frame)),
  charCodeAt: (frame, text, [index]) => text.charCodeAt(numberOf(index, frame)),
  codePointAt: (frame, text, [index]) => text.codePointAt(numberOf(index, frame)),
  slice: (frame, text, [from, to]) => text.slice(numberOf(from, frame), optionalNumber(to, frame)),
  substring: (frame, text, [from, to]) => text.substring(numberOf(from, frame), optionalNumber(to, frame)),
  substr: (frame, text, [from, length]) => text.substr(numberOf(from, frame), optionalNumber(length, frame)),
  indexOf: (frame, text, [value, from]) => text.indexOf(needle(frame, text, value), numberOf(from, frame)),
  lastIndexOf: (frame, text, [value, from]) => text.lastIndexOf(needle(frame, text, value), numberOf(from, frame)),
  includes: (frame, text, [value, from]) => text.includes(needle(frame, text, value), numberOf(from, frame)),
  startsWith: (frame, text, [value, from]) => text.startsWith(textOf(value, frame), numberOf(from, frame)),
  endsWith: (frame, text, [value, end]) => text.endsWith(textOf(value, frame), optionalNumber(end, frame)),
  toLowerCase: lower,
  toUpperCase: upper,
  trim: (_, text) => text.trim(),
  trimStart: (_, text) => text.trimStart(),
  trimEnd: (_, text) => text.trimEnd(),
  toString: (_: Frame, text: string) => text,
  padStart: pad('padStart'),
  padEnd: pad('padEnd'),
  concat: (frame, text, values) => values.reduce<string>((all, value) => concatenate(all, value, frame), text),
  repeat(frame, text, [times]) {
    const count = numberOf(times, frame);
    payForText(frame, Math.max(1, text.length) * count * 2);
    return text.repeat(count);
  },
  split,
  replace: replace('replace'),
  replaceAll: replace('replaceAll'),
  match,
  search: (frame, text, _, { pattern }) => text.search(pattern?.paidFor(text, frame) ?? doubt()),
  localeCompare,
});
