// The formats of `strftime` and `strptime`, as far as the C library under real jq is known to agree.
import { LRUCache } from 'lru-cache';
import { type Regex, regexOf } from '../../../regex/regex.js';
import { fail, handOver, type Run, spend } from '../run.js';

const DAY_MS = 86_400_000;
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const MAX_FORMAT_LENGTH = 100;

const SHORTHANDS: Record<string, string> = { F: '%Y-%m-%d', T: '%H:%M:%S', R: '%H:%M', D: '%m/%d/%y', h: '%b' };
const expanded = (format: string) => format.replace(/%(.)/gs, (whole, letter) => SHORTHANDS[letter] ?? whole);

export const dayOfYear = (date: Date): number =>
  Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / DAY_MS);
/** An ISO week belongs to the year that its Thursday is in. */
const thursday = (date: Date) => new Date(date.getTime() + (4 - (date.getUTCDay() || 7)) * DAY_MS);

type Field = (date: Date) => string | number;

/** With the width that a number is padded to, and the filler. */
const FIELDS: Record<string, [field: Field, width?: number, filler?: string]> = {
  Y: [(date) => date.getUTCFullYear()],
  y: [(date) => date.getUTCFullYear() % 100, 2],
  m: [(date) => date.getUTCMonth() + 1, 2],
  d: [(date) => date.getUTCDate(), 2],
  e: [(date) => date.getUTCDate(), 2, ' '],
  j: [(date) => dayOfYear(date) + 1, 3],
  H: [(date) => date.getUTCHours(), 2],
  I: [(date) => date.getUTCHours() % 12 || 12, 2],
  M: [(date) => date.getUTCMinutes(), 2],
  S: [(date) => date.getUTCSeconds(), 2],
  V: [(date) => Math.floor(dayOfYear(thursday(date)) / 7) + 1, 2],
  G: [(date) => thursday(date).getUTCFullYear()],
  u: [(date) => date.getUTCDay() || 7],
  w: [(date) => date.getUTCDay()],
  s: [(date) => date.getTime() / 1000],
  p: [(date) => (date.getUTCHours() < 12 ? 'AM' : 'PM')],
  A: [(date) => DAYS[date.getUTCDay()] as string],
  a: [(date) => (DAYS[date.getUTCDay()] as string).slice(0, 3)],
  B: [(date) => MONTHS[date.getUTCMonth()] as string],
  b: [(date) => (MONTHS[date.getUTCMonth()] as string).slice(0, 3)],
  z: [() => '+0000'],
  '%': [() => '%'],
};

const unusual = () => handOver('an unusual format for a time');

export function formatDate(date: Date, format: string, run: Run): string {
  if (format.length > MAX_FORMAT_LENGTH || format.includes('\0')) unusual();
  spend(run, 20 + format.length * 8);
  const text = expanded(format).replace(/%(-?)(.?)/gs, (_, unpadded, letter) => {
    const [field, width = 0, filler = '0'] = FIELDS[letter] ?? unusual();
    return String(field(date)).padStart(unpadded ? (width ? 0 : unusual()) : width, filler);
  });
  // jq gives the result little more room than the format.
  return text.length < format.length + 90 ? text : unusual();
}

const names = (list: string[]) => list.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|');

/** What is certain to be read as one expects, and all that jq might read at all. */
const READINGS: Record<string, [sure: string, possible: string]> = {
  Y: ['[1-9]\\d{3}', '\\d*'],
  ...Object.fromEntries([...'mdHMS'].map((letter) => [letter, ['\\d\\d', '\\s*\\d*']])),
  ...Object.fromEntries([...'bB'].map((letter) => [letter, [names(MONTHS), '[a-z]*']])),
  ...Object.fromEntries([...'aA'].map((letter) => [letter, [names(DAYS), '[a-z]*']])),
  z: ['[+-]\\d\\d:?\\d\\d|Z', '[^]*'],
};

interface Parser {
  letters: string[];
  sure: Regex;
  possible: Regex;
}

const parsers = new LRUCache<string, Parser>({ max: 100 });

function parserFor(format: string, run: Run): Parser {
  const known = parsers.get(format);
  if (known) return known;
  if (format.length > MAX_FORMAT_LENGTH || !/^[\w %:,./+-]*$/.test(format)) unusual();
  const pieces = expanded(format).match(/%.?|./g) ?? [];
  const letters = pieces.filter((piece) => piece[0] === '%').map((piece) => piece.slice(1));
  const fields = letters.map((letter) => letter.replace(/[bB]/, 'm'));
  if (new Set(fields).size < fields.length || !fields.includes('Y') || !fields.includes('m')) unusual();
  const source = (which: 0 | 1) =>
    pieces.map((piece) => {
      if (piece[0] === '%') return `(${(READINGS[piece.slice(1)] ?? unusual())[which]})`;
      return piece === ' ' && which === 1 ? '\\s*' : `[${piece}]`;
    });
  // The patterns are short, and all their parts are known here.
  spend(run, 20_000);
  const parser = {
    letters,
    sure: regexOf(`^${source(0).join('')}$`, ''),
    possible: regexOf(`^${source(1).join('')}`, 'i'),
  };
  parsers.set(format, parser);
  return parser;
}

/** The first six parts of a broken-down time. */
export function parseDate(text: string, format: string, run: Run): number[] {
  const { letters, sure, possible } = parserFor(format, run);
  const spans = sure.find(text, 0, run);
  if (!spans) return possible.test(text, run) || /[^ -~]/.test(text) ? handOver('an unusual date') : fail();
  const parts = [0, 0, 1, 0, 0, 0];
  letters.forEach((letter, i) => {
    const piece = text.slice(spans[2 * i + 2], spans[2 * i + 3]);
    const at = 'YmdHMS'.indexOf(letter);
    if (at >= 0) parts[at] = Number(piece) - (letter === 'm' ? 1 : 0);
    else if (letter === 'b' || letter === 'B') parts[1] = MONTHS.findIndex((name) => name.startsWith(piece));
  });
  return parts;
}
