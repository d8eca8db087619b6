import { type Json, numberOf, toNumber } from '../../json/value.js';
import { ExpressionError, spend } from '../expression.js';
import { equal, identical, order } from './compare.js';
import { define, type TemplateFunction } from './functions/definition.js';
import { bigIntOf, doubleOf, finite, isTruthy, numericOf, type Run, textOf } from './values.js';

const BIG_INTEGER_STEPS = 200;

/** In doubles, as far as they are exact for integers; beyond that, integers stay exact through `exactly`. */
function arithmetic(roughly: (a: number, b: number) => number, exactly: (a: bigint, b: bigint) => bigint) {
  return (run: Run, left: Json, right: Json): Json => {
    const [a, b] = [numericOf(left, run), numericOf(right, run)];
    const [x, y] = [toNumber(a), toNumber(b)];
    const result = roughly(x, y);
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(result)) <= Number.MAX_SAFE_INTEGER) return result;
    spend(run, BIG_INTEGER_STEPS);
    const [m, n] = [bigIntOf(a), bigIntOf(b)];
    return m === undefined || n === undefined ? finite(result) : numberOf(String(exactly(m, n)));
  };
}

function divisor(value: number): number {
  if (value === 0) throw new ExpressionError('division by zero');
  return value;
}

const add = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);
const multiply = arithmetic(
  (a, b) => a * b,
  (a, b) => a * b,
);
const remainder = arithmetic(
  (a, b) => a % divisor(b),
  (a, b) => a % b,
);
export const subtract = arithmetic(
  (a, b) => a - b,
  (a, b) => a - b,
);

export const BINARY_OPERATORS: ReadonlyMap<string, TemplateFunction> = new Map([
  ['==', define(2, (run, a, b) => equal(a, b, run))],
  ['!=', define(2, (run, a, b) => !equal(a, b, run))],
  ['===', define(2, (run, a, b) => identical(a, b, run))],
  ['!==', define(2, (run, a, b) => !identical(a, b, run))],
  ['<', define(2, (run, a, b) => order(a, b, run) < 0)],
  ['<=', define(2, (run, a, b) => order(a, b, run) <= 0)],
  ['>', define(2, (run, a, b) => order(a, b, run) > 0)],
  ['>=', define(2, (run, a, b) => order(a, b, run) >= 0)],
  ['~', define(2, (run, a, b) => textOf(a, run) + textOf(b, run), 'all')],
  ['+', define(2, add)],
  ['-', define(2, subtract)],
  ['*', define(2, multiply)],
  ['/', define(2, (run, a, b) => finite(doubleOf(a, run) / divisor(doubleOf(b, run))))],
  ['%', define(2, remainder)],
]);

export const UNARY_OPERATORS: ReadonlyMap<string, TemplateFunction> = new Map([
  ['!', define(1, (_, value) => !isTruthy(value))],
  ['-', define(1, (run, value) => subtract(run, 0, value))],
  ['+', define(1, (run, value) => numericOf(value, run))],
]);
