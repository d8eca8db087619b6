// Own properties only. A name that a prototype answers to is a doubt, so no constructor or method is ever a value.
import { JsonObject } from '../../../json/object.js';
import { Deferred, open } from '../../../json/slot.js';
import { spend } from '../../expression.js';
import { payToLookInto, textOf } from './conversions.js';
import { ErrorValue, raise } from './errors.js';
import {
  type Dictionary,
  doubt,
  type Frame,
  type Held,
  Instance,
  isDictionary,
  isNullish,
  isPrimitive,
  type Value,
} from './values.js';

const KEY_STEPS = 6;
export const INDEX = /^(0|[1-9]\d{0,8})$/;

const namesOf = (...types: { prototype: object }[]) =>
  new Set(types.flatMap((type) => Object.getOwnPropertyNames(type.prototype)));

/** The names that every object inherits. */
export const OBJECT_NAMES: ReadonlySet<string> = namesOf(Object);
const INHERITED = namesOf(Object, Array, String, Number, Boolean, Date);

/** The members of a message that fail when they are worked out, which has to be where the program reads them. */
export const DEFERRED_NAMES = ['json', 'form', 'xml'];

/** Whether any kind of value inherits the name, here or in QuickJS. */
export const isInherited = (key: string): boolean => INHERITED.has(key);

const inherited = () => doubt('an inherited property is read');

/** What `exec` gives: an array with three more members. */
export class Match extends Array<Value> {
  index = 0;
  input = '';
  groups: Dictionary | undefined = undefined;

  static override get [Symbol.species]() {
    return Array;
  }
}

export function readOfNothing(nothing: null | undefined, name: Value, frame: Frame): never {
  const message = typeof name === 'string' ? `cannot read property '${name}' of ${nothing}` : undefined;
  // QuickJS cuts a long name short, and words it otherwise for an index.
  const isKnown = typeof name === 'string' && /^[a-z_][\w-]{0,40}$/i.test(name);
  return raise(new ErrorValue('TypeError', isKnown ? message : undefined), frame);
}

export function peekMember(object: Value, key: Value, frame: Frame): Held {
  if (!isDictionary(object)) return getMember(object, key, frame);
  const name = textOf(key, frame);
  const held = object.peek(name);
  if (held instanceof Deferred) return held.slot;
  return held === undefined && OBJECT_NAMES.has(name) && !object.has(name) ? inherited() : held;
}

export function getMember(object: Value, key: Value, frame: Frame): Value {
  if (typeof key === 'number' && Array.isArray(object)) return object[key];
  if (isNullish(object)) readOfNothing(object, key, frame);
  const name = textOf(key, frame);
  if (isDictionary(object)) {
    const value = object.get(name);
    return value === undefined && OBJECT_NAMES.has(name) && !object.has(name) ? inherited() : value;
  }
  if (object instanceof Instance) return object.read(name, frame);
  if (typeof object === 'string' || Array.isArray(object)) {
    if (name === 'length') return object.length;
    if (typeof object === 'string') payToLookInto(frame, object);
    if (INDEX.test(name)) return object[Number(name)];
    if (object instanceof Match && (name === 'index' || name === 'input' || name === 'groups')) return object[name];
  }
  return INHERITED.has(name) ? inherited() : undefined;
}

export function hasMember(object: Value, key: Value, frame: Frame): boolean {
  const name = textOf(key, frame);
  if (isDictionary(object)) return object.has(name);
  if (!Array.isArray(object) || object instanceof Match) doubt();
  return name === 'length' || (INDEX.test(name) && Number(name) < object.length);
}

/** Creates an own property, as an object literal does, whatever its name. */
export function defineMember(object: Dictionary, name: string, value: Held, frame: Frame): void {
  spend(frame, KEY_STEPS);
  object.set(name, value);
}

export function checkNotFrozen(object: Value, frame: Frame): void {
  if (frame.frozen?.has(object)) doubt('a frozen object is modified');
}

export function setMember(object: Value, key: Value, value: Held, frame: Frame): void {
  checkNotFrozen(object, frame);
  if (Array.isArray(object)) {
    setItem(object, typeof key === 'string' && INDEX.test(key) ? Number(key) : key, open(value));
    return;
  }
  const name = textOf(key, frame);
  if (object instanceof Instance) object.write(name, open(value), frame);
  else if (isDictionary(object) && name !== '__proto__') defineMember(object, name, value, frame);
  else doubt();
}

function setItem(items: Value[], key: Value, value: Value): void {
  const index = key === 'length' ? value : key;
  if (typeof index !== 'number' || !Number.isInteger(index) || index < 0 || index > items.length) doubt();
  if (key === 'length') items.length = index;
  else items[index] = value;
}

export function deleteMember(object: Value, key: Value, frame: Frame): true {
  if (!isDictionary(object)) doubt();
  checkNotFrozen(object, frame);
  spend(frame, KEY_STEPS + (object.width >> 2));
  frame.hasDeleted = true;
  object.delete(textOf(key, frame));
  return true;
}

/** The object, ready to be listed in JavaScript's order, and that paid for. */
export function listed(object: Dictionary, frame: Frame): Dictionary {
  spend(frame, 2 + object.width * (object.shape.hasIndex ? 16 : 2));
  object.indexKeysFirst();
  return object;
}

/** The own properties of any value, as an object. */
export function dictionaryOf(value: Value, frame: Frame): Dictionary {
  if (isDictionary(value)) return value;
  const object = new JsonObject<Value>();
  if (typeof value === 'string' || (Array.isArray(value) && !(value instanceof Match))) {
    spend(frame, value.length * KEY_STEPS * 3);
    for (let i = 0; i < value.length; i++) object.set(String(i), value[i]);
  } else if (!isPrimitive(value) && !(value instanceof Date)) doubt();
  return object;
}

export function keysOf(value: Value, frame: Frame): string[] {
  if (!Array.isArray(value) || value instanceof Match) return listed(dictionaryOf(value, frame), frame).keys();
  spend(frame, value.length * KEY_STEPS);
  return Object.keys(value);
}

/** QuickJS spreads nothing from a string. */
const spreadOf = (source: Value, frame: Frame) => (typeof source === 'string' ? doubt() : dictionaryOf(source, frame));

/** `{...source}` */
export function copyOf(source: Value, frame: Frame): Dictionary {
  const object = spreadOf(source, frame);
  spend(frame, KEY_STEPS + object.width);
  return object.copy();
}

/** `{...source}`, onto `target`. */
export function copyMembers(target: Dictionary, source: Value, frame: Frame): void {
  const object = spreadOf(source, frame);
  spend(frame, object.size * KEY_STEPS);
  target.assign(object);
}
