import { spend } from '../../../expression.js';
import { defineMember, hasMember, keysOf, setMember } from '../members.js';
import {
  arrayOf,
  type Dictionary,
  doubt,
  type Frame,
  isDictionary,
  itemsOf,
  numberOf,
  type Primitive,
  textOf,
  type Value,
} from '../values.js';
import { DATE_FUNCTIONS } from './dates.js';
import { JSON_FUNCTIONS } from './json.js';
import { type Builtin, table } from './method.js';
import { NUMBER_FUNCTIONS } from './numbers.js';

export const CONSTANTS = table<Primitive>({
  undefined,
  NaN: Number.NaN,
  Infinity,
  'Math.E': Math.E,
  'Math.PI': Math.PI,
  'Number.EPSILON': Number.EPSILON,
  'Number.MAX_SAFE_INTEGER': Number.MAX_SAFE_INTEGER,
  'Number.MIN_SAFE_INTEGER': Number.MIN_SAFE_INTEGER,
});

function escaping(convert: (text: string) => string): Builtin {
  return (frame, [value]) => {
    const text = textOf(value, frame);
    spend(frame, 8 + text.length);
    return convert(text);
  };
}

/** They take one argument, so they can be named as a callback: `list.filter(Boolean)`. */
export const CONVERSIONS = table<Builtin>({
  Boolean: (_, [value]) => Boolean(value),
  Number: (frame, args) => (args.length === 0 ? 0 : numberOf(args[0], frame)),
  String: (frame, args) => (args.length === 0 ? '' : textOf(args[0], frame)),
  encodeURI: escaping(encodeURI),
  encodeURIComponent: escaping(encodeURIComponent),
  decodeURI: escaping(decodeURI),
  decodeURIComponent: escaping(decodeURIComponent),
});

function entriesOf(frame: Frame, object: Value): [string, Value][] {
  const keys = keysOf(object, frame);
  spend(frame, keys.length * 4);
  return keys.map((key) => [key, (object as Dictionary)[key]]);
}

const OBJECT_FUNCTIONS: Record<string, Builtin> = {
  'Array.isArray': (_, [value]) => Array.isArray(value),
  'Array.from'(frame, [source, mapper]) {
    const items = mapper === undefined ? itemsOf(source, frame) : doubt();
    spend(frame, items.length);
    return items.slice();
  },
  'Object.keys': (frame, [object]) => keysOf(object, frame),
  'Object.values': (frame, [object]) => keysOf(object, frame).map((key) => (object as Dictionary)[key]),
  'Object.entries': (frame, [object]) => entriesOf(frame, object),
  'Object.hasOwn': (frame, [object, key]) => hasMember(object, key, frame),
  'Object.fromEntries'(frame, [entries]) {
    const object: Dictionary = {};
    for (const entry of arrayOf(entries)) {
      const [key, value] = arrayOf(entry);
      defineMember(object, textOf(key, frame), value, frame);
    }
    return object;
  },
  'Object.assign'(frame, [target, ...sources]) {
    if (!isDictionary(target)) doubt();
    for (const source of sources) {
      for (const [key, value] of entriesOf(frame, source ?? {})) setMember(target, key, value, frame);
    }
    return target;
  },
};

/** By the name that a program calls them by. */
export const FUNCTIONS = table<Builtin>({
  ...Object.fromEntries(CONVERSIONS),
  ...OBJECT_FUNCTIONS,
  ...JSON_FUNCTIONS,
  ...NUMBER_FUNCTIONS,
  ...DATE_FUNCTIONS,
});
