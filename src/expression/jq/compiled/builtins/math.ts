// Only functions whose results are exact: the host's `log` or `sin` may differ from jq's in the last digit.
import { calculated, doubleOf, negate, payForNumber, toDouble } from '../numbers.js';
import { compare } from '../order.js';
import { fail, handOver, type Run, spend } from '../run.js';
import { isNumber, type Value } from '../value.js';
import type { Operation, Operations } from './table.js';

function onDouble(operation: (double: number) => number): Operation {
  return (input, run) => payForNumber(calculated(operation(doubleOf(payForNumber(input, run)))), run);
}

export const MATH: Operations = {
  'floor/0': onDouble(Math.floor),
  'ceil/0': onDouble(Math.ceil),
  'trunc/0': onDouble(Math.trunc),
  // C rounds a half away from zero, JavaScript upwards.
  'round/0': onDouble((double) => (double < 0 ? -Math.round(-double) : Math.round(double))),
  'sqrt/0': onDouble(Math.sqrt),
  'fabs/0': onDouble(Math.abs),
  'abs/0': (input, run) => (compare(input, 0, run) >= 0 ? input : isNumber(input) ? negate(input) : fail()),
  'pow/2': (_input, run, exponent, base) => power(doubleOf(base), doubleOf(exponent), run),
  'fmod/2': (_input, _run, divisor, dividend) => calculated(doubleOf(dividend) % doubleOf(divisor)),
  // No value on this tier is NaN.
  'isnan/0': () => false,
  'isinfinite/0': (input) => isNumber(input) && !Number.isFinite(toDouble(input)),
};

function power(base: number, exponent: number, run: Run): Value {
  // Any C library gets these right, as the tests show of jq's.
  if (base === 10 && Number.isInteger(exponent) && Math.abs(exponent) <= 22) return calculated(Number(`1e${exponent}`));
  let result = 1;
  for (let i = 0; i < exponent; i++, result *= base) spend(run, 1);
  const isExact = Number.isInteger(base) && Number.isInteger(exponent) && exponent >= 0 && Number.isSafeInteger(result);
  return isExact ? calculated(result) : handOver('a power that is not a whole number');
}
