// Numbers and times. Only functions whose results are exact: the host's `log` or `sin` may differ from jq's in the last digit.
import { spend } from '../../../expression.js';
import { isNumber, type Json } from '../../../json/value.js';
import type { Operation } from '../combinators.js';
import { calculated, doubleOf, negate, toDouble } from '../numbers.js';
import { compare } from '../order.js';
import { fail, handOver, type Run } from '../run.js';
import type { Operations } from './table.js';

const END_OF_YEAR_9999 = 253_402_300_800;
const DATE_STEPS = 60;

function onDouble(operation: (double: number) => number): Operation {
  return (input) => calculated(operation(doubleOf(input)));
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
  'now/0': () => Date.now() / 1000,
  'todate/0': toDate,
  'fromdate/0': fromDate,
};

function power(base: number, exponent: number, run: Run): Json {
  let result = 1;
  for (let i = 0; i < exponent; i++, result *= base) spend(run, 1);
  const isExact = Number.isInteger(base) && Number.isInteger(exponent) && exponent >= 0 && Number.isSafeInteger(result);
  return isExact ? calculated(result) : handOver('a power that is not a whole number');
}

function isoSeconds(seconds: number): string | undefined {
  if (!(seconds >= 0 && seconds < END_OF_YEAR_9999)) return undefined;
  return new Date(Math.floor(seconds) * 1000).toISOString().replace('.000', '');
}

function toDate(input: Json, run: Run): Json {
  spend(run, DATE_STEPS);
  return (isNumber(input) ? isoSeconds(toDouble(input)) : undefined) ?? handOver('an unusual time');
}

function fromDate(input: Json, run: Run): Json {
  if (typeof input !== 'string') fail();
  spend(run, 2 * DATE_STEPS + input.length);
  const seconds = Date.parse(input) / 1000;
  return isoSeconds(seconds) === input ? calculated(seconds) : handOver('an unusual date');
}
