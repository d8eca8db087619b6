// Local time is UTC. No method that changes a date is here, so a date is as good as a primitive.
import { spend } from '../../../expression.js';
import { doubt, type Frame, numberOf, type Value } from '../values.js';
import { type Builtin, type Method, table } from './method.js';

const DATE_STEPS = 40;
const ISO_LENGTH = 40;
/** The one format that the language defines, with its zone given. Engines guess differently at all others. */
const ISO =
  /^(\d{4}-\d\d-\d\d)(?:T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(?:Z|[+-](?:[01]\d|2[0-3]):[0-5]\d))?$/;
const FIELDS = ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds', 'Milliseconds'] as const;

function parse(frame: Frame, text: Value): number {
  spend(frame, DATE_STEPS * 2);
  const day = typeof text === 'string' && text.length < ISO_LENGTH ? ISO.exec(text)?.[1] : undefined;
  const exists = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  return exists ? Date.parse(text as string) : doubt('a date is not in ISO 8601 form');
}

const fromFields: Builtin = (frame, args) => {
  const [year = Number.NaN, ...others] = args.slice(0, 7).map((value) => {
    const field = numberOf(value, frame);
    return Math.abs(field) < 100_000 ? field : doubt();
  });
  return Date.UTC(year, ...others);
};

export function newDate(frame: Frame, args: Value[]): Date {
  spend(frame, DATE_STEPS / 4);
  if (args.length === 0) return new Date();
  const [value] = args;
  if (args.length > 1) return new Date(fromFields(frame, args) as number);
  return new Date(typeof value === 'string' ? parse(frame, value) : numberOf(value, frame));
}

function formatted(method: 'toISOString' | 'toJSON' | 'toUTCString'): Method<Date> {
  return (frame, date) => {
    spend(frame, DATE_STEPS);
    return date.getUTCFullYear() < 0 ? doubt() : date[method]();
  };
}

const getters = FIELDS.flatMap((field): [string, Method<Date>][] => {
  const get: Method<Date> = (_, date) => date[`getUTC${field}`]();
  return [
    [`get${field}`, get],
    [`getUTC${field}`, get],
  ];
});

export const DATE_METHODS = table<Method<Date>>({
  ...Object.fromEntries(getters),
  getTime: (_, date) => date.getTime(),
  valueOf: (_: Frame, date: Date) => date.getTime(),
  toISOString: formatted('toISOString'),
  toJSON: formatted('toJSON'),
  toUTCString: formatted('toUTCString'),
});

export const DATE_FUNCTIONS: Record<string, Builtin> = {
  'Date.now': () => Date.now(),
  'Date.parse': (frame, [text]) => parse(frame, text),
  'Date.UTC': fromFields,
};
