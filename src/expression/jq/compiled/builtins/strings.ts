import { numberOf } from '../../../../json/value.js';
import { itemsOf, required } from '../access.js';
import { calculated, integerOf, spellDecimal } from '../numbers.js';
import { split } from '../operators.js';
import { fail, handOver, payForText, type Run, spend } from '../run.js';
import { JSON_NUMBER, LAX_NUMBER, ODD_NUMBER, toText } from '../text.js';
import { isArray, isNumber, isObject, open, type Value } from '../value.js';
import type { Operation, Operations } from './table.js';

const WHITE_SPACE = /\p{White_Space}/u;
const NOT_ASCII = /[^\0-\x7f]/;

/** An operation on a string, which takes `steps` for each character. */
function onText(steps: number, operation: (text: string) => Value): Operation {
  return (input, run) => {
    if (typeof input !== 'string') fail();
    spend(run, 2 + Math.floor(input.length * steps));
    return operation(input);
  };
}

function onTexts(operation: (text: string, affix: string) => Value): Operation {
  return (input, run, affix) => {
    if (typeof input !== 'string' || typeof affix !== 'string') fail();
    payForText(run, input.length + affix.length);
    return operation(input, affix);
  };
}

function changeCase(letters: RegExp, change: (text: string) => string): Operation {
  return (input, run) => {
    if (typeof input !== 'string') fail();
    payForText(run, 32 + input.length * 2);
    if (!NOT_ASCII.test(input)) return change(input);
    spend(run, input.length * 3);
    return input.replace(letters, change);
  };
}

export const STRINGS: Operations = {
  'tonumber/0': toNumber,
  'toboolean/0': (input) =>
    input === true || input === 'true' ? true : input === false || input === 'false' ? false : notBoolean(input),
  'utf8bytelength/0': onText(1 / 8, (text) => calculated(Buffer.byteLength(text))),
  'ascii_downcase/0': changeCase(/[A-Z]+/g, (text) => text.toLowerCase()),
  'ascii_upcase/0': changeCase(/[a-z]+/g, (text) => text.toUpperCase()),
  'startswith/1': onTexts((text, affix) => text.startsWith(affix)),
  'endswith/1': onTexts((text, affix) => text.endsWith(affix)),
  'ltrimstr/1': onTexts((text, affix) => (text.startsWith(affix) ? text.slice(affix.length) : text)),
  'rtrimstr/1': onTexts((text, affix) => (text.endsWith(affix) ? text.slice(0, text.length - affix.length) : text)),
  'ltrim/0': onText(1 / 8, (text) => text.replace(/^\p{White_Space}+/u, '')),
  'rtrim/0': trimEnd,
  'split/1': (input, run, separator) => split(input, separator, run),
  'join/1': join,
  'explode/0': onText(4, (text) => Array.from(text, (character) => calculated(character.codePointAt(0) as number))),
  'implode/0': implode,
};

function notBoolean(input: Value): never {
  return typeof input === 'string' && input.includes('\0') ? handOver('a NUL character') : fail();
}

function toNumber(input: Value, run: Run): Value {
  if (isNumber(input)) return input;
  if (typeof input !== 'string') fail();
  spend(run, 15 + input.length);
  if (JSON_NUMBER.test(input)) return numberOf(input);
  if (LAX_NUMBER.test(input)) return numberOf(spellDecimal(input.replace('+', '')));
  return ODD_NUMBER.test(input) ? handOver('a number that is not written as in JSON') : fail();
}

/** A pattern anchored at the end would take quadratic time. */
function trimEnd(input: Value, run: Run): Value {
  if (typeof input !== 'string') fail();
  payForText(run, input.length);
  let end = input.length;
  for (; WHITE_SPACE.test(input.charAt(end - 1)); end--) spend(run, 3);
  return input.slice(0, end);
}

function join(input: Value, run: Run, separator: Value): Value {
  if (typeof separator !== 'string') handOver('a separator that is not a string');
  const texts = required(itemsOf(input, run))
    .map(open)
    .map((item) => {
      const text = isArray(item) || isObject(item) ? fail() : toText(item ?? '', run);
      payForText(run, text.length + separator.length);
      return text;
    });
  return texts.join(separator);
}

function implode(input: Value, run: Run): Value {
  if (!isArray(input)) fail();
  spend(run, 1 + input.length * 4);
  const characters = input.map(open).map((item) => {
    const code = isNumber(item) ? integerOf(item) : fail();
    const isScalar = code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return isScalar ? String.fromCodePoint(code) : '\ufffd';
  });
  return characters.join('');
}
