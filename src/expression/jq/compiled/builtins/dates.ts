// Times, all in UTC, from the year 1000 to 9999. A broken-down time is jq's list: the year, the month from 0, the day,
// hours, minutes, seconds, the day of the week and the day of the year from 0.
import { calculated, doubleOf, toDouble } from '../numbers.js';
import { fail, handOver, type Run, spend } from '../run.js';
import { isArray, isNumber, open, type Value } from '../value.js';
import { dayOfYear, formatDate, parseDate } from './date-formats.js';
import type { Operations } from './table.js';

const ISO = '%Y-%m-%dT%H:%M:%SZ';
const [EARLIEST, LATEST] = [Date.UTC(1000, 0), Date.UTC(10_000, 0)];
const DATE_STEPS = 120;

export const DATES: Operations = {
  'now/0': () => Date.now() / 1000,
  'gmtime/0': (input, run) => {
    const seconds = doubleOf(input);
    return brokenDown(dateAt(seconds, run), seconds - Math.floor(seconds));
  },
  'mktime/0': (input, run) => secondsOf(dateOfParts(partsOf(input), run)),
  'todate/0': (input, run) => `${dateOf(input, run).toISOString().slice(0, -5)}Z`,
  'strftime/1': (input, run, format) =>
    formatDate(dateOf(input, run), typeof format === 'string' ? format : fail(), run),
  'strptime/1': (input, run, format) => brokenDown(parsed(input, format, run), 0),
  'fromdate/0': (input, run) => secondsOf(parsed(input, ISO, run)),
};

function dateAt(seconds: number, run: Run): Date {
  spend(run, DATE_STEPS);
  const time = Math.trunc(seconds) * 1000;
  return time >= EARLIEST && time < LATEST ? new Date(time) : handOver('an unusual time');
}

/** jq takes the last two seconds before 1970 for signs of failure. */
function secondsOf(date: Date): Value {
  const seconds = date.getTime() / 1000;
  return seconds === -1 || seconds === -2 ? handOver('an unusual time') : calculated(seconds);
}

const fieldsOf = (date: Date) => [
  date.getUTCFullYear(),
  date.getUTCMonth(),
  date.getUTCDate(),
  date.getUTCHours(),
  date.getUTCMinutes(),
  date.getUTCSeconds(),
];

function brokenDown(date: Date, fraction: number): Value {
  const fields = fieldsOf(date).map((field, i) => (i === 5 ? field + fraction : field));
  return [...fields, date.getUTCDay(), dayOfYear(date)].map(calculated);
}

function partsOf(input: Value): number[] {
  if (!isArray(input)) fail();
  const parts = input.slice(0, 8).map(open);
  const numbers = parts.filter(isNumber).map((part) => Math.trunc(toDouble(part)));
  const isUsual = numbers.length === parts.length && parts.length >= 3 && numbers.every((part) => Math.abs(part) < 1e9);
  return isUsual && (numbers[0] as number) >= 1000 ? numbers.slice(0, 6) : handOver('an unusual time');
}

const dateOfParts = (parts: number[], run: Run) => dateAt(Date.UTC(...(parts as [number, number])) / 1000, run);

/** jq prints a 35th of a month as it is, so such a date is left to it. */
function exactDate(parts: number[], run: Run): Date {
  const date = dateOfParts(parts, run);
  const fields = fieldsOf(date);
  return parts.every((part, i) => part === fields[i]) ? date : handOver('an unusual time');
}

const dateOf = (input: Value, run: Run) =>
  isNumber(input) ? dateAt(toDouble(input), run) : exactDate(partsOf(input), run);

function parsed(text: Value, format: Value, run: Run): Date {
  if (typeof text !== 'string' || typeof format !== 'string') fail();
  return exactDate(parseDate(text, format, run), run);
}
