// Lengths and positions count code points, so that no function cuts a character in half.

import { isArray, type Json } from '../../../json/value.js';
import { spend } from '../../expression.js';
import { payForSearch } from '../../measure.js';
import { equal } from '../compare.js';
import { integerOf, payForText, type Run, textOf } from '../values.js';
import { define, type FunctionSet } from './definition.js';

const SURROGATE = /[\ud800-\udfff]/;

/** Something to count and slice by code point: the text itself, unless it has astral characters. */
export function charactersOf(text: string, run: Run): string | string[] {
  if (!SURROGATE.test(text)) return text;
  spend(run, text.length);
  return Array.from(text);
}

/** From `start`, `length` items. A negative start counts from the end, and a negative length stops that far from it. */
export function rangeOf(size: number, start: Json, length: Json, run: Run): [from: number, to: number] {
  const offset = integerOf(start, run);
  const from = offset < 0 ? Math.max(0, size + offset) : offset;
  const count = length === null ? size : integerOf(length, run);
  return [from, count < 0 ? Math.max(0, size + count) : from + count];
}

export function substring(run: Run, value: Json, start: Json, length: Json = null): string {
  const characters = charactersOf(textOf(value, run), run);
  const part = characters.slice(...rangeOf(characters.length, start, length, run));
  return typeof part === 'string' ? part : part.join('');
}

function split(text: string, separator: string, run: Run): string[] {
  payForSearch(run, text, separator);
  // Asking for no more pieces than can be paid for keeps the array within the budget.
  const pieces = text.split(separator, Math.min(run.steps / 2 + 1, 2 ** 31));
  spend(run, pieces.length * 2);
  return pieces;
}

export function join(pieces: string[], separator: string, run: Run): string {
  payForText(
    run,
    pieces.reduce((length, piece) => length + piece.length + separator.length, 0),
  );
  return pieces.join(separator);
}

function padding(run: Run, text: string, width: Json, filler: Json): string {
  const missing = integerOf(width, run) - charactersOf(text, run).length;
  const fill = filler === null ? ' ' : textOf(filler, run);
  if (missing <= 0 || fill === '') return '';
  payForText(run, missing * 2);
  const size = charactersOf(fill, run).length;
  return fill.repeat(Math.floor(missing / size)) + substring(run, fill, 0, missing % size);
}

export function contains(run: Run, haystack: Json, needle: Json): boolean {
  if (isArray(haystack)) return haystack.some((item) => equal(item, needle, run));
  const [text, wanted] = [textOf(haystack, run), textOf(needle, run)];
  payForSearch(run, text, wanted);
  return text.includes(wanted);
}

export const STRING_FUNCTIONS: FunctionSet = {
  lower: define(1, (run, text) => textOf(text, run).toLowerCase(), [0]),
  upper: define(1, (run, text) => textOf(text, run).toUpperCase(), [0]),
  trim: define(1, (run, text) => textOf(text, run).trim(), [0]),
  concat: define([2, Infinity], (run, ...values) => values.map((value) => textOf(value, run)).join(''), 'all'),
  substring: define([2, 3], substring, [0]),
  replace: define(
    3,
    (run, value, from, to) => {
      const [text, wanted] = [textOf(value, run), textOf(from, run)];
      return wanted === '' ? text : join(split(text, wanted, run), textOf(to, run), run);
    },
    [0, 2],
  ),
  split: define(
    2,
    (run, value, delimiter) => {
      const [text, separator] = [textOf(value, run), textOf(delimiter, run)];
      if (value === null) return [];
      if (separator !== '') return split(text, separator, run);
      spend(run, text.length);
      return Array.from(text);
    },
    [0],
  ),
  startsWith: define(2, (run, text, prefix) => textOf(text, run).startsWith(textOf(prefix, run))),
  endsWith: define(2, (run, text, suffix) => textOf(text, run).endsWith(textOf(suffix, run))),
  contains: define(2, contains),
  padLeft: define(
    [2, 3],
    (run, value, width, filler = null) => {
      const text = textOf(value, run);
      return padding(run, text, width, filler) + text;
    },
    [0, 2],
  ),
  padRight: define(
    [2, 3],
    (run, value, width, filler = null) => {
      const text = textOf(value, run);
      return text + padding(run, text, width, filler);
    },
    [0, 2],
  ),
};
