import { spend } from '../../../expression.js';
import { formatNumber } from '../../host/locale.js';
import { hostMath, ROUNDED_MATH } from '../../host/math.js';
import { numberOf, optionalNumber, plain, textOf } from '../conversions.js';
import { type Builtin, doubt, type Frame, type Method, table, type Value } from '../values.js';
import { settingsOf } from './locale.js';

const FORMAT_STEPS = 30;

function paidDigits(frame: Frame, value: Value): number | undefined {
  const digits = optionalNumber(value, frame);
  spend(frame, digits !== undefined && digits > 15 ? FORMAT_STEPS * 8 : FORMAT_STEPS);
  return digits;
}

export const NUMBER_METHODS = table<Method<number>>({
  toFixed(frame, number, [digits]) {
    return number.toFixed(paidDigits(frame, digits));
  },
  toPrecision(frame, number, [digits]) {
    return number.toPrecision(paidDigits(frame, digits));
  },
  toLocaleString: (frame: Frame, number: number, [locales, options]: Value[]) =>
    formatNumber(settingsOf(locales, options, frame), number, frame),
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

const rounded = ROUNDED_MATH.map((name): [string, Builtin] => [
  `Math.${name}`,
  (frame, [a, b]) => {
    spend(frame, 8);
    return hostMath(name)(numberOf(a, frame), numberOf(b, frame));
  },
]);

export const NUMBER_FUNCTIONS: Record<string, Builtin> = {
  ...Object.fromEntries(rounded),
  Number: (frame, args) => (args.length === 0 ? 0 : numberOf(args[0], frame)),
  'Math.imul': (frame, [a, b]) => Math.imul(numberOf(a, frame), numberOf(b, frame)),
  'Math.abs': unary(Math.abs),
  'Math.ceil': unary(Math.ceil),
  'Math.floor': unary(Math.floor),
  'Math.round': unary(Math.round),
  'Math.sign': unary(Math.sign),
  'Math.sqrt': unary(Math.sqrt),
  'Math.trunc': unary(Math.trunc),
  'Math.min': extreme(Math.min, Infinity),
  'Math.max': extreme(Math.max, -Infinity),
  'Math.random': () => Math.random(),
  'Number.isFinite': (_, [value]) => Number.isFinite(plain(value)),
  'Number.isInteger': (_, [value]) => Number.isInteger(plain(value)),
  'Number.isNaN': (_, [value]) => Number.isNaN(value),
  'Number.isSafeInteger': (_, [value]) => Number.isSafeInteger(plain(value)),
  'Number.parseFloat': parseDecimal,
  'Number.parseInt': parseInteger,
  isFinite: unary(Number.isFinite),
  isNaN: unary(Number.isNaN),
  parseFloat: parseDecimal,
  parseInt: parseInteger,
};
