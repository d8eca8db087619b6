import { spend } from '../../../expression.js';
import { changeCase, compareText } from '../../host/locale.js';
import { numberOf, optionalNumber, optionalText, payForText, payToLookInto, textOf } from '../conversions.js';
import { failingAlike } from '../errors.js';
import { concatenate } from '../operators.js';
import { type Builtin, doubt, type Frame, type Method, table } from '../values.js';
import { settingsOf } from './locale.js';
import { MATCHING_METHODS, needle } from './matching.js';

/** Outside these ranges, case and normal forms depend on context or on the engine's version of Unicode. */
const UNSETTLED =
  /(?![\u0300-\u0344])[^\0-\u017f\u0386-\u03a1\u03a4-\u03ce\u0400-\u045f\u1ea0-\u1ef9\u2010-\u20bf\u3000-\u9fff\u{1f300}-\u{1faff}]/u;
/** Putting marks in order takes quadratic time. */
const MANY_MARKS = /\p{M}{9}/u;

function settled(text: string, frame: Frame): string {
  spend(frame, 2 + (text.length >> 2));
  return UNSETTLED.test(text) ? doubt('an unusual letter is converted') : text;
}

/** The string, once looking at a part of it is paid for. */
function part(text: string, frame: Frame): string {
  payToLookInto(frame, text);
  return text;
}

function whole(text: string, frame: Frame): string {
  payForText(frame, text.length);
  return text;
}

function pad(side: 'padStart' | 'padEnd'): Method<string> {
  return (frame, text, [width, filler]) => {
    const length = numberOf(width, frame);
    payForText(frame, length * 2);
    return text[side](length, optionalText(filler, frame));
  };
}

const localeCase =
  (method: 'toLocaleLowerCase' | 'toLocaleUpperCase'): Method<string> =>
  (frame, text, [locales]) =>
    changeCase(method, settingsOf(locales, undefined, frame), text, frame);

export const STRING_METHODS = table<Method<string>>({
  ...MATCHING_METHODS,
  at: (frame, text, [index]) => part(text, frame).at(numberOf(index, frame)),
  charAt: (frame, text, [index]) => part(text, frame).charAt(numberOf(index, frame)),
  charCodeAt: (frame, text, [index]) => part(text, frame).charCodeAt(numberOf(index, frame)),
  codePointAt: (frame, text, [index]) => part(text, frame).codePointAt(numberOf(index, frame)),
  slice: (frame, text, [from, to]) => part(text, frame).slice(numberOf(from, frame), optionalNumber(to, frame)),
  substring: (frame, text, [from, to]) => part(text, frame).substring(numberOf(from, frame), optionalNumber(to, frame)),
  substr: (frame, text, [from, length]) =>
    part(text, frame).substr(numberOf(from, frame), optionalNumber(length, frame)),
  indexOf: (frame, text, [value, from]) => text.indexOf(needle(frame, text, value), numberOf(from, frame)),
  lastIndexOf: (frame, text, [value, from]) => text.lastIndexOf(needle(frame, text, value), numberOf(from, frame)),
  includes: (frame, text, [value, from]) => text.includes(needle(frame, text, value), numberOf(from, frame)),
  startsWith: (frame, text, [value, from]) => part(text, frame).startsWith(textOf(value, frame), numberOf(from, frame)),
  endsWith: (frame, text, [value, end]) => part(text, frame).endsWith(textOf(value, frame), optionalNumber(end, frame)),
  toLowerCase: (frame, text) => settled(text, frame).toLowerCase(),
  toUpperCase: (frame, text) => settled(text, frame).toUpperCase(),
  toLocaleLowerCase: localeCase('toLocaleLowerCase'),
  toLocaleUpperCase: localeCase('toLocaleUpperCase'),
  localeCompare: (frame, text, [other, locales, options]) =>
    compareText(settingsOf(locales, options, frame), text, textOf(other, frame), frame),
  normalize(frame, text, [form]) {
    spend(frame, 20 + text.length * 2);
    return MANY_MARKS.test(settled(text, frame)) ? doubt() : text.normalize(optionalText(form, frame));
  },
  trim: (frame, text) => whole(text, frame).trim(),
  trimStart: (frame, text) => whole(text, frame).trimStart(),
  trimEnd: (frame, text) => whole(text, frame).trimEnd(),
  toString: (_: Frame, text: string) => text,
  padStart: pad('padStart'),
  padEnd: pad('padEnd'),
  concat: (frame, text, values) => values.reduce<string>((all, value) => concatenate(all, value, frame), text),
  repeat(frame, text, [times]) {
    const count = numberOf(times, frame);
    payForText(frame, Math.max(1, text.length) * count * 2);
    return text.repeat(count);
  },
});

export function converting(convert: (text: string) => string): Builtin {
  return (frame, args) => {
    const text = textOf(args[0], frame);
    spend(frame, 8 + text.length);
    return failingAlike(frame, () => convert(text));
  };
}

const fromCodes =
  (make: (...codes: number[]) => string): Builtin =>
  (frame, codes) =>
    make(...codes.map((code) => numberOf(code, frame)));

export const STRING_FUNCTIONS: Record<string, Builtin> = {
  String: (frame: Frame, args) => (args.length === 0 ? '' : textOf(args[0], frame)),
  'String.fromCharCode': fromCodes(String.fromCharCode),
  'String.fromCodePoint': fromCodes(String.fromCodePoint),
  encodeURI: converting(encodeURI),
  encodeURIComponent: converting(encodeURIComponent),
  decodeURI: converting(decodeURI),
  decodeURIComponent: converting(decodeURIComponent),
  escape: converting(escape),
  unescape: converting(unescape),
};
