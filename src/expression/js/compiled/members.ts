// Own properties only. A name that a prototype answers to is a doubt, so no constructor or method is ever a value.
import { spend } from '../../expression.js';
import { sortingSteps } from '../../measure.js';
import {
  type Code,
  type Dictionary,
  doubt,
  type Frame,
  isDictionary,
  payForText,
  textOf,
  type Value,
} from './values.js';

const KEY_STEPS = 4;
/** For an integer key below this, the host makes room for all the smaller ones too. */
const DENSE_INDEXES = 1024;

const PROTOTYPES = [Array, String, Number, Boolean, Date].map((type) => type.prototype as object);

/** Whether any kind of value inherits the name, here or in QuickJS. */
export const isInherited = (key: string): boolean => PROTOTYPES.some((prototype) => key in prototype);

const inherited = () => doubt('an inherited property is read');

export function getMember(object: Value, key: Value, frame: Frame): Value {
  if (typeof key === 'number' && Array.isArray(object)) return object[key];
  if (object === null || object === undefined) doubt(`a property of ${object} is read`);
  if (typeof object === 'string' && key !== 'length') payForText(frame, object.length);
  const name = textOf(key, frame);
  if (Object.hasOwn(object as object, name)) return (object as Dictionary)[name];
  return name in Object(object) ? inherited() : undefined;
}

export function memberCode(object: Code, key: string): Code {
  if (key === 'length') {
    return (frame) => {
      const value = object(frame);
      return typeof value === 'string' || Array.isArray(value) ? value.length : getMember(value, key, frame);
    };
  }
  if (isInherited(key) || /^\d/.test(key)) {
    const index = /^(0|[1-9]\d{0,8})$/.test(key) ? Number(key) : key;
    return (frame) => getMember(object(frame), index, frame);
  }
  // No prototype has this name, so a plain read can only find an own property.
  return (frame) => ((object(frame) ?? doubt('a property of null or undefined is read')) as Dictionary)[key];
}

export function hasMember(object: Value, key: Value, frame: Frame): boolean {
  if (typeof object !== 'object' || object === null) doubt();
  return Object.hasOwn(object, textOf(key, frame));
}

/** Creates an own property, as an object literal does, whatever its name. */
export function defineMember(object: Dictionary, key: string, value: Value, frame: Frame): void {
  const first = key.charCodeAt(0);
  spend(frame, first >= 0x30 && first <= 0x39 ? indexSteps(object, Number(key)) : KEY_STEPS);
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
}

function indexSteps(object: Dictionary, index: number): number {
  const needsRoom = index < DENSE_INDEXES && !Object.hasOwn(object, index) && !Object.hasOwn(object, index - 1);
  return KEY_STEPS * 4 + (needsRoom ? index >> 1 : 0);
}

export function setMember(object: Value, key: Value, value: Value, frame: Frame): void {
  if (Array.isArray(object)) {
    if (typeof key !== 'number' || !Number.isInteger(key) || key < 0 || key > object.length) doubt();
    object[key] = value;
    return;
  }
  const name = textOf(key, frame);
  if (!isDictionary(object) || name === '__proto__') doubt();
  defineMember(object, name, value, frame);
}

export function deleteMember(object: Value, key: Value, frame: Frame): true {
  if (!isDictionary(object)) doubt();
  spend(frame, KEY_STEPS * 2);
  delete object[textOf(key, frame)];
  return true;
}

export function keysOf(object: Value, frame: Frame): string[] {
  if (typeof object !== 'object' || object === null) doubt();
  if (Array.isArray(object)) spend(frame, object.length * KEY_STEPS);
  const keys = Object.keys(object);
  spend(frame, 1 + keys.length + sortingSteps(keys.length));
  return keys;
}

/** `{...source}`, onto `target`. */
export function copyMembers(
  target: Dictionary,
  source: Value,
  frame: Frame,
  except: readonly string[] = [],
): Dictionary {
  if (source === null || (typeof source !== 'object' && typeof source !== 'string')) return target;
  for (const key of keysOf(source, frame)) {
    if (!except.includes(key)) defineMember(target, key, (source as Dictionary)[key], frame);
  }
  return target;
}
