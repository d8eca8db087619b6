// Every date is in UTC. The format letters are those of PHP's `date`.

import type { Json } from '../../../json/value.js';
import { ExpressionError, spend } from '../../expression.js';
import { doubleOf, type Run, textOf } from '../values.js';
import { define, type FunctionSet } from './definition.js';

const DAY_MS = 86_400_000;
const LETTER_STEPS = 40;
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

const digits = (count: number, value: number) => (value < 0 ? '-' : '') + String(Math.abs(value)).padStart(count, '0');
const modulo = (value: number, base: number) => ((value % base) + base) % base;
const dayName = (date: Date) => DAYS[date.getUTCDay()] as string;
const monthName = (date: Date) => MONTHS[date.getUTCMonth()] as string;
const isoDay = (date: Date) => date.getUTCDay() || 7;
const hourOfTwelve = (date: Date) => date.getUTCHours() % 12 || 12;

/** A day of the same year. */
const dayIn = (date: Date, month: number, day: number) => new Date(new Date(date).setUTCMonth(month, day));
const dayOfYear = (date: Date) => (date.getTime() - dayIn(date, 0, 1).getTime()) / DAY_MS;
/** An ISO week belongs to the year that its Thursday is in. */
const thursday = (date: Date) => new Date(date.getTime() + (4 - isoDay(date)) * DAY_MS);

function ordinalSuffix(day: number): string {
  return (day < 11 || day > 13 ? ['th', 'st', 'nd', 'rd'][day % 10] : undefined) ?? 'th';
}

const LETTERS: Record<string, (date: Date) => string | number> = {
  d: (date) => digits(2, date.getUTCDate()),
  D: (date) => dayName(date).slice(0, 3),
  j: (date) => date.getUTCDate(),
  l: dayName,
  N: isoDay,
  S: (date) => ordinalSuffix(date.getUTCDate()),
  w: (date) => date.getUTCDay(),
  z: dayOfYear,
  W: (date) => digits(2, Math.floor(dayOfYear(thursday(date)) / 7) + 1),
  F: monthName,
  m: (date) => digits(2, date.getUTCMonth() + 1),
  M: (date) => monthName(date).slice(0, 3),
  n: (date) => date.getUTCMonth() + 1,
  t: (date) => dayIn(date, date.getUTCMonth() + 1, 0).getUTCDate(),
  L: (date) => dayIn(date, 2, 0).getUTCDate() - 28,
  o: (date) => thursday(date).getUTCFullYear(),
  Y: (date) => digits(4, date.getUTCFullYear()),
  y: (date) => digits(2, modulo(date.getUTCFullYear(), 100)),
  a: (date) => (date.getUTCHours() < 12 ? 'am' : 'pm'),
  A: (date) => (date.getUTCHours() < 12 ? 'AM' : 'PM'),
  B: (date) => digits(3, Math.floor((modulo(date.getTime() + DAY_MS / 24, DAY_MS) * 1000) / DAY_MS)),
  g: hourOfTwelve,
  G: (date) => date.getUTCHours(),
  h: (date) => digits(2, hourOfTwelve(date)),
  H: (date) => digits(2, date.getUTCHours()),
  i: (date) => digits(2, date.getUTCMinutes()),
  s: (date) => digits(2, date.getUTCSeconds()),
  u: (date) => digits(6, date.getUTCMilliseconds() * 1000),
  v: (date) => digits(3, date.getUTCMilliseconds()),
  e: () => 'UTC',
  I: () => 0,
  O: () => '+0000',
  P: () => '+00:00',
  p: () => 'Z',
  T: () => 'UTC',
  Z: () => 0,
  c: (date) => format('Y-m-d\\TH:i:sP', date),
  r: (date) => format('D, d M Y H:i:s O', date),
  U: (date) => Math.floor(date.getTime() / 1000),
};

function format(pattern: string, date: Date): string {
  return pattern.replace(/\\(.)|[A-Za-z]/gs, (letter, escaped) => escaped ?? String(LETTERS[letter]?.(date) ?? letter));
}

function dateOf(seconds: Json, run: Run): Date {
  spend(run, LETTER_STEPS * 4);
  const date = new Date(Math.round(doubleOf(seconds, run) * 1000));
  if (Number.isNaN(date.getTime())) throw new ExpressionError('the timestamp is out of range');
  return date;
}

const now = () => Math.floor(Date.now() / 1000);

export const DATE_FUNCTIONS: FunctionSet = {
  now: define(0, now),
  date: define([1, 2], (run, letters, seconds = now()) => {
    const pattern = textOf(letters, run);
    spend(run, pattern.length * LETTER_STEPS);
    return seconds === null ? null : format(pattern, dateOf(seconds, run));
  }),
  toISO: define(1, (run, seconds) => (seconds === null ? null : dateOf(seconds, run).toISOString())),
};
