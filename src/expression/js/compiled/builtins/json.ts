import { BodyText, bodyIn, bodyOf, writeBody } from '../../../../body/body.js';
import { type Dialect, JAVASCRIPT } from '../../../../json/dialect.js';
import { ifJson } from '../../../../json/error.js';
import { JsonObject } from '../../../../json/object.js';
import { open } from '../../../../json/slot.js';
import { writeText } from '../../../../json/write.js';
import { spend } from '../../../expression.js';
import { payForText, plain, textOf } from '../conversions.js';
import { ErrorValue, raise } from '../errors.js';
import { defineMember, keysOf } from '../members.js';
import { type Builtin, Callable, doubt, type Frame, type Held, Instance, isDictionary, type Value } from '../values.js';

export const DIALECT: Dialect = {
  ...JAVASCRIPT,
  foreign: (value) => (value instanceof Instance ? value.json() : JAVASCRIPT.foreign(value)),
};

export function parse(held: Held, frame: Frame): Held {
  const body = bodyIn(held) ?? bodyOf(textOf(open(held), frame));
  if (typeof held === 'string') payForText(frame, held.length);
  const json = ifJson(() => body.json(frame.reading, frame));
  return json === undefined ? raise(new ErrorValue('SyntaxError'), frame) : (json as Held);
}

export function stringify(held: Held, frame: Frame): Held {
  return held === undefined ? held : new BodyText(writeBody(held, DIALECT, frame.limits.jsonDepth, frame), frame);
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
  if (replacer === null || replacer === undefined) return root;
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
  if (typeof given === 'string') return given.slice(0, 10);
  if (typeof given === 'number') return given >= 1 ? ' '.repeat(Math.min(given, 10)) : '';
  return given === undefined || given === null ? '' : doubt();
}

/** Lays out compact JSON, so that its long numbers stay as they are. */
function indented(json: string, indent: string, frame: Frame): string {
  spend(frame, json.length >> 1);
  let laidOut = '';
  let margin = '\n';
  let copied = 0;
  const insert = (at: number, text: string) => {
    spend(frame, 6 + (text.length >> 3));
    laidOut += json.slice(copied, at) + text;
    copied = at;
  };
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') {
      for (at++; json[at] !== '"'; at++) if (json[at] === '\\') at++;
    } else if (character === '{' || character === '[') {
      if (json[at + 1] === '}' || json[at + 1] === ']') at++;
      else {
        margin += indent;
        insert(at + 1, margin);
      }
    } else if (character === '}' || character === ']') {
      margin = margin.slice(0, -indent.length);
      insert(at, margin);
    } else if (character === ',' || character === ':') insert(at + 1, character === ',' ? margin : ' ');
  }
  return laidOut + json.slice(copied);
}

export const JSON_FUNCTIONS: Record<string, Builtin> = {
  'JSON.parse'(frame, [text, reviver]) {
    const parsed = open(parse(text, frame));
    return reviver instanceof Callable ? revived(parsed, reviver, frame) : parsed;
  },
  'JSON.stringify'(frame, [given, replacer, spacing]) {
    const [indent, value] = [indentOf(spacing), replaced(given, replacer, frame)];
    if (value === undefined) return undefined;
    return indent === '' ? jsonText(value, frame) : indented(jsonText(value, frame), indent, frame);
  },
};
