// Local time is UTC.
import { spend } from '../../../expression.js';
import { formatDate } from '../../host/locale.js';
import { numberOf } from '../conversions.js';
import { ErrorValue, raise } from '../errors.js';
import { type Builtin, doubt, type Frame, isPrimitive, type Method, table, type Value } from '../values.js';
import { settingsOf } from './locale.js';

const DATE_STEPS = 40;
const MAX_TEXT_LENGTH = 40;
/** The format that the language defines, also with a space as SQL writes it. Engines guess differently at most others. */
const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?)(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)?)?$/;
const HTTP_DATE = /^\w{3}, \d\d \w{3} [12]\d{3} [\d:]{8} GMT$/;
const FIELDS = ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'] as const;

function parse(frame: Frame, text: Value): number {
  spend(frame, DATE_STEPS * 2);
  if (typeof text === 'string' && text.length < MAX_TEXT_LENGTH) {
    if (!/\d/.test(text)) return Number.NaN;
    const [, day, time = '00:00', zone = 'Z'] = ISO.exec(text) ?? [];
    const exists = day !== undefined && (day.slice(8) <= '28' || new Date(day).toJSON()?.startsWith(day));
    const parsed = exists ? Date.parse(`${day}T${time}${zone}`) : Number.NaN;
    if (!Number.isNaN(parsed)) return parsed;
    if (HTTP_DATE.test(text) && new Date(text).toUTCString() === text) return Date.parse(text);
  }
  return doubt('a date is not in ISO 8601 or HTTP form');
}

/** Engines overflow differently with fields that are huge. */
function fieldsOf(frame: Frame, args: Value[], most: number): [number, ...number[]] {
  const [first = Number.NaN, ...others] = args.slice(0, 7).map((value) => {
    const field = numberOf(value, frame);
    return Math.abs(field) < most ? field : doubt();
  });
  return [first, ...others];
}

const fromFields = (frame: Frame, args: Value[]) => Date.UTC(...fieldsOf(frame, args, 100_000));

export function newDate(frame: Frame, args: Value[]): Date {
  if (args.length === 0) return new Date();
  const [value] = args;
  if (args.length > 1) return new Date(fromFields(frame, args));
  if (!isPrimitive(value) && !(value instanceof Date)) doubt();
  return new Date(typeof value === 'string' ? parse(frame, value) : numberOf(value, frame));
}

function formatted(format: (date: Date, frame: Frame) => Value): Method<Date> {
  return (frame, date) => {
    spend(frame, DATE_STEPS);
    return date.getUTCFullYear() < 0 ? doubt() : format(date, frame);
  };
}

function dayText(date: Date): string {
  const [weekday, day, month, year] = date.toUTCString().split(/,? /);
  return year === undefined ? 'Invalid Date' : `${weekday} ${month} ${day} ${year}`;
}

const accessors = FIELDS.flatMap((field) => {
  const get: Method<Date> = (_, date) => date[`getUTC${field}`]();
  const most = /^(FullYear|Month)$/.test(field) ? 100_000 : 1e9;
  const set: Method<Date> = (frame, date, args) => {
    spend(frame, DATE_STEPS / 4);
    return field === 'Day' || Number.isNaN(date.getTime())
      ? doubt()
      : date[`setUTC${field}`](...fieldsOf(frame, args, most));
  };
  return ['', 'UTC'].flatMap((zone): [string, Method<Date>][] => [
    [`get${zone}${field}`, get],
    [`set${zone}${field}`, set],
  ]);
});

const localised = (['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString'] as const).map(
  (method): [string, Method<Date>] => [
    method,
    (frame, date, [locales, options]) => formatDate(method, settingsOf(locales, options, frame), date.getTime(), frame),
  ],
);

export const DATE_METHODS = table<Method<Date>>({
  ...Object.fromEntries([...accessors, ...localised]),
  getTime: (_, date) => date.getTime(),
  valueOf: (_: Frame, date: Date) => date.getTime(),
  setTime: (frame, date, [time]) => date.setTime(numberOf(time, frame)),
  getTimezoneOffset: (_, date) => (Number.isNaN(date.getTime()) ? Number.NaN : 0),
  toISOString: formatted((date, frame) => date.toJSON() ?? raise(new ErrorValue('RangeError'), frame)),
  toJSON: formatted((date) => date.toJSON()),
  toUTCString: formatted((date) => date.toUTCString()),
  toDateString: formatted(dayText),
});

export const DATE_FUNCTIONS: Record<string, Builtin> = {
  'Date.now': () => Date.now(),
  'Date.parse': (frame, [text]) => parse(frame, text),
  'Date.UTC': fromFields,
};
