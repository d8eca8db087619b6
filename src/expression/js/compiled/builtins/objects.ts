import { JsonObject } from '../../../../json/object.js';
import { spend } from '../../../expression.js';
import { iterableOf, strictlyEqual, textOf, typeOf } from '../conversions.js';
import { ErrorValue, raise } from '../errors.js';
import { checkNotFrozen, copyMembers, defineMember, dictionaryOf, hasMember, keysOf, listed } from '../members.js';
import {
  arrayOf,
  type Builtin,
  bareObject,
  callableOf,
  doubt,
  type Frame,
  Instance,
  isDictionary,
  isNullish,
  isPrimitive,
  type Method,
  table,
  type Value,
} from '../values.js';

const present = (value: Value, frame: Frame) => (isNullish(value) ? raise(new ErrorValue('TypeError'), frame) : value);

const valuesOf = (frame: Frame, value: Value) => listed(dictionaryOf(present(value, frame), frame), frame).values();

/** With `lazily`, the values are left as they are held, which only `hidesPairs` can allow. */
export function entriesOf(frame: Frame, value: Value, lazily = false): [string, Value][] {
  const object = listed(dictionaryOf(present(value, frame), frame), frame);
  const values = lazily ? (object.slots() as Value[]) : object.values();
  spend(frame, values.length * 4);
  return object.keys().map((key, i) => [key, values[i]]);
}

/** Puts each item in the list that `listFor` gives for its key. */
export function group(frame: Frame, [source, callback]: Value[], listFor: (key: Value) => Value[]): void {
  const { call } = callableOf(callback);
  let index = 0;
  for (const item of iterableOf(source, frame)) {
    spend(frame, 6);
    listFor(call(frame, 2, item, index++)).push(item);
  }
}

export function classOf(value: Value): string {
  if (value instanceof Instance) doubt();
  if (isNullish(value)) return value === null ? 'Null' : 'Undefined';
  if (Array.isArray(value) || value instanceof Date) return Array.isArray(value) ? 'Array' : 'Date';
  return typeOf(value).replace(/^./, (first) => first.toUpperCase());
}

/** For a receiver whose own kind has no method of the name. */
export const OBJECT_METHODS = table<Method<Value>>({
  hasOwnProperty: (frame: Frame, self: Value, [key]: Value[]) => hasMember(self, key, frame),
  toString: (frame: Frame, self: Value) => textOf(self, frame),
});

const hasOwn: Builtin = (frame, [object, key]) => hasMember(object, key, frame);

/** `Object(1)`, which is good only for seeing that it is not `1`. */
class Wrapper extends Instance {
  readonly type = 'Object';
  readonly methods = table<Method<never>>({});

  override json(): string {
    return doubt();
  }
}

export const toObject: Builtin = (_, [value]) => {
  if (isNullish(value)) return new JsonObject<Value>();
  return isPrimitive(value) ? new Wrapper() : value;
};

export const OBJECT_FUNCTIONS: Record<string, Builtin> = {
  Object: toObject,
  'Object.is': (frame, [a, b]) =>
    typeof a === 'number' && typeof b === 'number' ? Object.is(a, b) : strictlyEqual(a, b, frame),
  'Object.keys': (frame, [object]) => keysOf(present(object, frame), frame),
  'Object.values': (frame, [object]) => valuesOf(frame, object),
  'Object.entries': (frame, [object]) => entriesOf(frame, object),
  'Object.hasOwn': hasOwn,
  'Object.prototype.hasOwnProperty.call': hasOwn,
  'Object.prototype.toString.call': (_, [value]) => `[object ${classOf(value)}]`,
  'Object.create': (frame, args) => (args[0] === null && args.length === 1 ? bareObject(frame) : doubt()),
  'Object.fromEntries'(frame, [entries]) {
    const object = new JsonObject<Value>();
    for (const entry of iterableOf(entries, frame)) {
      const pair = arrayOf(entry);
      defineMember(object, textOf(pair[0], frame), pair[1], frame);
    }
    return object;
  },
  'Object.assign'(frame, [target, ...sources]) {
    if (!isDictionary(target)) doubt();
    checkNotFrozen(target, frame);
    for (const source of sources) {
      if (isDictionary(source) && source.has('__proto__')) doubt();
      copyMembers(target, source, frame);
    }
    return target;
  },
  'Object.freeze'(frame, [value]) {
    if (value instanceof Instance || value instanceof Date) doubt();
    spend(frame, 10);
    frame.frozen ??= new Set();
    if (!isPrimitive(value)) frame.frozen.add(value);
    return value;
  },
  'Object.groupBy'(frame, args) {
    const groups = bareObject(frame);
    group(frame, args, (key) => {
      const name = textOf(key, frame);
      if (!groups.has(name)) defineMember(groups, name, [], frame);
      return groups.get(name) as Value[];
    });
    return groups;
  },
};
