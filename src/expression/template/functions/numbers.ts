import { randomInt } from 'node:crypto';
import Big from 'big.js';
import { isArray, isNumber, type Json, numberOf, numberText, toNumber } from '../../../json/value.js';
import { ExpressionError, spend } from '../../expression.js';
import { compareNumbers } from '../compare.js';
import { subtract } from '../operators.js';
import { bigIntOf, doubleOf, finite, integerOf, leadingNumber, type Numeric, numericOf, type Run } from '../values.js';
import { define, type FunctionSet } from './definition.js';

const DEFAULT_RANDOM_MAX = 2 ** 31 - 1;
/** What `crypto.randomInt` can draw from. */
const RANDOM_SPAN = 2 ** 48 - 1;
/** No double has a digit further than this from the point. */
const MAX_PRECISION = 400;
const DECIMAL_STEPS = 100;

/** A conversion takes the number that a string starts with, and 0 if there is none. */
function converted(value: Json, run: Run): Numeric {
  return typeof value === 'string' ? (leadingNumber(value, run)?.number ?? 0) : numericOf(value, run);
}

/** An integer is left as it is, so a big one loses no digit. */
function toWhole(number: Numeric, rounding: (double: number) => number): Numeric {
  return bigIntOf(number) === undefined ? finite(rounding(toNumber(number))) : number;
}

/** Rounds the decimal as it is written, halves away from zero: 1.005 becomes 1.01, which its double would not. */
function round(run: Run, value: Json, precision: Json = 0): Json {
  const number = numericOf(value, run);
  const places = Math.max(-MAX_PRECISION, Math.min(MAX_PRECISION, integerOf(precision, run)));
  finite(toNumber(number));
  spend(run, DECIMAL_STEPS + numberText(number).length);
  return numberOf(new Big(numberText(number)).round(places, Big.roundHalfUp).toFixed());
}

const extreme = (sign: 1 | -1) =>
  define([1, Infinity], (run, ...args) => {
    const values = args.length === 1 && isArray(args[0]) ? args[0] : args;
    spend(run, values.length * 2);
    const numbers = values.filter((value) => value !== null).map((value) => numericOf(value, run));
    return numbers.length
      ? numbers.reduce((best, next) => (compareNumbers(next, best) * sign > 0 ? next : best))
      : null;
  });

function random(run: Run, min: Json = 0, max: Json = DEFAULT_RANDOM_MAX): number {
  const least = integerOf(min, run);
  const span = integerOf(max, run) - least + 1;
  if (span < 1 || span > RANDOM_SPAN) throw new ExpressionError('max must be from min to min + 2^48 - 2');
  return least + randomInt(span);
}

export const NUMBER_FUNCTIONS: FunctionSet = {
  toInt: define(1, (run, value) => toWhole(converted(value, run), Math.trunc)),
  toFloat: define(1, (run, value) => doubleOf(converted(value, run), run)),
  isNumber: define(1, (_, value) => isNumber(value)),
  min: extreme(-1),
  max: extreme(1),
  abs: define(1, (run, value) => {
    const number = numericOf(value, run);
    return toNumber(number) < 0 ? subtract(run, 0, number) : number;
  }),
  round: define([1, 2], round),
  floor: define(1, (run, value) => toWhole(numericOf(value, run), Math.floor)),
  ceil: define(1, (run, value) => toWhole(numericOf(value, run), Math.ceil)),
  random: define([0, 2], random),
};
