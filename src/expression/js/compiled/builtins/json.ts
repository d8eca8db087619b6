import { Body, BodyText, bodyIn, bodyOf, writeBody } from '../../../../body/body.js';
import { type Dialect, JAVASCRIPT } from '../../../../json/dialect.js';
import { ifJson } from '../../../../json/error.js';
import { JsonObject } from '../../../../json/object.js';
import { open } from '../../../../json/slot.js';
import { writeText, writtenJson } from '../../../../json/write.js';
import { spend } from '../../../expression.js';
import { payForText, plain, textOf } from '../conversions.js';
import { ErrorValue, raise } from '../errors.js';
import { defineMember, keysOf } from '../members.js';
import {
  type Builtin,
  Callable,
  doubt,
  type Frame,
  type Held,
  Instance,
  isDictionary,
  isNullish,
  type Value,
} from '../values.js';
import { indented } from './indent.js';

export const DIALECT: Dialect = {
  ...JAVASCRIPT,
  foreign: (value) => (value instanceof Instance ? value.json() : JAVASCRIPT.foreign(value)),
};

export function parse(frame: Frame, held: Held, [reviver]: Value[]): Held {
  const body = bodyIn(held) ?? bodyOf(textOf(open(held), frame));
  if (typeof held === 'string') payForText(frame, held.length);
  const json = ifJson(() => body.json(frame.reading, frame)) as Held;
  if (json === undefined) raise(new ErrorValue('SyntaxError'), frame);
  return reviver instanceof Callable ? revived(open(json), reviver, frame) : json;
}

export function stringify(frame: Frame, given: Held, [replacer, spacing]: Value[]): Held {
  spend(frame, 20);
  const indent = indentOf(spacing);
  const held = isNullish(replacer) ? given : replaced(open(given), replacer, frame);
  if (held === undefined) return undefined;
  const { jsonDepth } = frame.limits;
  if (indent === '') return new BodyText(writeBody(held, DIALECT, jsonDepth, frame), frame);
  return new BodyText(new Body([indented(writtenJson(held, DIALECT, jsonDepth, frame), indent, frame)]), frame);
}

export const jsonText = (value: Value, frame: Frame): string =>
  writeText(value, DIALECT, frame.limits.jsonDepth, frame);

type Visit = (name: string, value: Value, depth: number) => Value;

/** A copy of a container, with each member as `visit` gives it. */
function mapMembers(value: Value, depth: number, frame: Frame, visit: Visit, names?: readonly string[]): Value {
  if (depth > frame.limits.jsonDepth) doubt('a value is nested too deeply');
  if (Array.isArray(value)) {
    const { length } = value;
    spend(frame, 4 + length * 4);
    return Array.from({ length }, (_, i) => visit(String(i), value[i], depth + 1));
  }
  if (!isDictionary(value)) return value instanceof Instance && value.type === 'Uint8Array' ? doubt() : value;
  const object = new JsonObject<Value>();
  spend(frame, 6 + (names?.length ?? 0));
  for (const name of names ?? keysOf(value, frame)) {
    if (!value.has(name) && name in Object.prototype) doubt();
    const member = visit(name, value.get(name), depth + 1);
    if (member !== undefined) defineMember(object, name, member, frame);
  }
  return object;
}

function revived(parsed: Value, reviver: Callable, frame: Frame): Value {
  const visit: Visit = (name, value, depth) => {
    const rebuilt = mapMembers(value, depth, frame, visit);
    if (Array.isArray(rebuilt) && rebuilt.includes(undefined)) doubt('a reviver leaves a hole in an array');
    return reviver.call(frame, 2, name, rebuilt);
  };
  return visit('', parsed, 0);
}

function replaced(root: Value, replacer: Value, frame: Frame): Value {
  const call = replacer instanceof Callable ? replacer.call : undefined;
  const names = call ? undefined : allowedNames(replacer, frame);
  const visit: Visit = (name, value, depth) => {
    if (value instanceof Instance || (isDictionary(value) && value.has('toJSON'))) doubt();
    const member = call ? call(frame, 2, name, value instanceof Date ? value.toJSON() : value) : value;
    return call && (member instanceof Date || member instanceof Instance)
      ? doubt()
      : mapMembers(member, depth, frame, visit, names);
  };
  return visit('', root, 0);
}

/** They are written in the list's order, which an integer among them would upset. */
function allowedNames(list: Value, frame: Frame): string[] {
  if (!Array.isArray(list)) doubt();
  return [
    ...new Set(list.map((name) => (typeof name === 'string' && !/^\d/.test(name) ? textOf(name, frame) : doubt()))),
  ];
}

function indentOf(indent: Value): string {
  const given = plain(indent);
  if (typeof given === 'string') return /^[\t -~]*$/.test(given.slice(0, 10)) ? given.slice(0, 10) : doubt();
  if (typeof given === 'number') return given >= 1 ? ' '.repeat(Math.min(given, 10)) : '';
  return given === undefined || given === null ? '' : doubt();
}

export const JSON_FUNCTIONS: Record<string, Builtin> = {
  'JSON.parse': (frame, [text, ...options]) => open(parse(frame, text, options)),
  'JSON.stringify': (frame, [value, ...options]) => open(stringify(frame, value, options)),
};
