// Only what IEEE 754 or the language defines to the last bit: engines differ in `Math.log`, `Math.sin` and the like.
import { spend } from '../../../expression.js';
import { power } from '../operators.js';
import { doubt, type Frame, numberOf, optionalNumber, textOf, type Value } from '../values.js';
import { type Builtin, type Method, table } from './method.js';

const FORMAT_STEPS = 30;

export const NUMBER_METHODS = table<Method<number>>({
  toFixed(frame, number, [digits]) {
    spend(frame, FORMAT_STEPS);
    return number.toFixed(numberOf(digits, frame));
  },
  toString(frame: Frame, number: number, [base]: Value[]) {
    spend(frame, FORMAT_STEPS);
    const radix = optionalNumber(base, frame) ?? 10;
    return radix === 10 || Number.isSafeInteger(number) ? number.toString(radix) : doubt();
  },
});

const unary =
  (compute: (number: number) => Value): Builtin =>
  (frame, [value]) =>
    compute(numberOf(value, frame));

const extreme =
  (pick: (a: number, b: number) => number, start: number): Builtin =>
  (frame, values) =>
    values.reduce<number>((best, value) => pick(best, numberOf(value, frame)), start);

const parseInteger: Builtin = (frame, [text, radix]) => {
  const number = Number.parseInt(textOf(text, frame), numberOf(radix, frame));
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? doubt('an integer is too long to be exact') : number;
};

const parseDecimal: Builtin = (frame, [text]) => Number.parseFloat(textOf(text, frame));

export const NUMBER_FUNCTIONS: Record<string, Builtin> = {
  'Math.abs': unary(Math.abs),
  'Math.ceil': unary(Math.ceil),
  'Math.floor': unary(Math.floor),
  'Math.round': unary(Math.round),
  'Math.sign': unary(Math.sign),
  'Math.sqrt': unary(Math.sqrt),
  'Math.trunc': unary(Math.trunc),
  'Math.min': extreme(Math.min, Infinity),
  'Math.max': extreme(Math.max, -Infinity),
  'Math.pow': (frame, [base, exponent]) => power(base, exponent, frame),
  'Math.random': () => Math.random(),
  'Number.isFinite': (_, [value]) => Number.isFinite(value),
  'Number.isInteger': (_, [value]) => Number.isInteger(value),
  'Number.isNaN': (_, [value]) => Number.isNaN(value),
  'Number.isSafeInteger': (_, [value]) => Number.isSafeInteger(value),
  'Number.parseFloat': parseDecimal,
  'Number.parseInt': parseInteger,
  isFinite: unary(Number.isFinite),
  isNaN: unary(Number.isNaN),
  parseFloat: parseDecimal,
  parseInt: parseInteger,
};
