// A node's templated fields, compiled to functions of a task. A value only ever fills the place it was given.
import { Body } from '../body/body.js';
import type { FieldPath } from '../config/fault.js';
import { hasExpressions } from '../expression/template/parser.js';
import { parseJson } from '../json/parse.js';
import { entriesOf, isArray, isObject, type Json } from '../json/value.js';
import { stringifyJson } from '../json/write.js';
import type { Site } from './site.js';
import type { Field } from './step.js';

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Fixed text and fields, end to end. What is bytes stays so. */
function joined(pieces: (string | Field<string | Body>)[]): Field<string | Body> {
  const [only = ''] = pieces;
  if (pieces.length <= 1) return typeof only === 'string' ? () => only : only;
  return (task) => {
    const parts = pieces.map((piece) => (typeof piece === 'string' ? piece : piece(task)));
    if (parts.every((part) => typeof part === 'string')) return parts.join('');
    return new Body(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part.bytes)));
  };
}

const asString =
  (field: Field<string | Body>): Field<string> =>
  (task) =>
    String(field(task));

/** Undefined where the template is one `{{ }}` with no value. */
export function textField(site: Site, field: FieldPath, source: string | undefined, at = 0): Field<string | undefined> {
  if (source === undefined || !hasExpressions(source)) return () => source;
  return site.template(field, source, 'text', at) as Field<string | undefined>;
}

/** Text whose values pass through `escaped`, and whose fixed parts do not. */
export function escapedField(
  site: Site,
  field: FieldPath,
  source: string,
  escaped: (value: string) => string,
): Field<string> {
  return asString(
    joined(
      site.split(source).map(({ text, offset, fixed }) => {
        if (fixed) return text;
        const value = textField(site, field, text, offset);
        return (task) => escaped(value(task) ?? '');
      }),
    ),
  );
}

export const escapeMarkup = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** Given the place of a template within a field, a check for the JSON that it gives. */
export type Guard = (place: FieldPath) => (json: string) => void;

function checkKey(site: Site, place: FieldPath, key: string, member: unknown): void {
  if (hasExpressions(key)) site.fault([...place, key], 'a key cannot be a template');
  // Unquoted, YAML reads `{{ a }}` as a map whose one key is the map `{ a }`.
  else if (member === null && /^\{.*\}$/s.test(key))
    site.fault(place, 'in YAML, a value that starts with {{ must be in quotes');
}

/** JSON whose strings are templates, as JSON text or bytes. Keys are fixed, and a missing value is null. */
export function jsonBodyField(site: Site, field: FieldPath, value: unknown, guard?: Guard): Field<string | Body> {
  const pieces: (string | Field<string | Body>)[] = [];
  const write = (text: string) => {
    if (typeof pieces.at(-1) === 'string') pieces[pieces.length - 1] += text;
    else pieces.push(text);
  };
  const walk = (part: unknown, place: FieldPath): void => {
    if (typeof part === 'string' && hasExpressions(part)) {
      const result = site.template(place, part, 'json');
      const check = guard?.(place);
      pieces.push((task) => {
        const json = (result(task) as string | Body | undefined) ?? 'null';
        check?.(String(json));
        return json;
      });
    } else if (typeof part === 'object' && part !== null) {
      const list = Array.isArray(part);
      write(list ? '[' : '{');
      Object.entries(part).forEach(([key, member], i) => {
        checkKey(site, place, key, member);
        write(`${i ? ',' : ''}${list ? '' : `${JSON.stringify(key)}:`}`);
        walk(member, [...place, list ? i : key]);
      });
      write(list ? ']' : '}');
    } else write(JSON.stringify(part ?? null));
  };
  walk(value, field);
  return joined(pieces);
}

export const jsonField = (site: Site, field: FieldPath, value: unknown, guard?: Guard): Field<string> =>
  asString(jsonBodyField(site, field, value, guard));

/** Like `jsonField`, parsed with numbers kept exact. */
export function valueField(site: Site, field: FieldPath, value: unknown, guard?: Guard): Field<Json> {
  const json = jsonField(site, field, value, guard);
  const { jsonDepth } = site.draft.limits;
  return (task) => parseJson(json(task), jsonDepth);
}

/** A string as it is, anything else as JSON. */
export const asText = (value: Json): string => (typeof value === 'string' ? value : stringifyJson(value));

type Pair = [name: string, value: string];

function addPairs(pairs: Pair[], name: string, member: Json): void {
  for (const item of isArray(member) ? member : [member]) if (item !== null) pairs.push([name, asText(item)]);
}

/** Nearly every value is a string with no escape, so taking them one by one spares parsing an object for each call. */
function writtenPairs(site: Site, field: FieldPath, object: Record<string, unknown>): Field<Pair[]> {
  const { jsonDepth } = site.draft.limits;
  const members = Object.entries(object).map(([name, member]) => {
    checkKey(site, field, name, member);
    return { name, jsonOf: jsonField(site, [...field, name], member) };
  });
  return (task) => {
    const pairs: Pair[] = [];
    for (const { name, jsonOf } of members) {
      const json = jsonOf(task);
      if (json.startsWith('"') && json.endsWith('"') && !json.includes('\\')) pairs.push([name, json.slice(1, -1)]);
      else addPairs(pairs, name, parseJson(json, jsonDepth));
    }
    return pairs;
  };
}

/** An object as names and values, for headers, a query or a form. A list repeats its name, and null writes nothing. */
export function pairsField(site: Site, field: FieldPath, value: unknown): Field<Pair[]> {
  if (value === undefined) return () => [];
  if (isRecord(value)) return writtenPairs(site, field, value);
  const object = valueField(site, field, value);
  return (task) => {
    const members = object(task);
    if (members === null) return [];
    if (!isObject(members)) throw new Error(`"${field.join('.')}" must give an object of names and values`);
    const pairs: Pair[] = [];
    for (const [name, member] of entriesOf(members)) addPairs(pairs, name, member);
    return pairs;
  };
}
