// Finds a resource's secrets by its schema, so that a field is protected from the day it is declared a `secret`.
import { z } from 'zod';
import type { FieldPath } from '../../config/fault.js';
import { type Secret, secret } from '../../config/schema/fields.js';
import { isRecord, type Kind, SCHEMAS } from '../edits/kinds.js';

export interface SecretField {
  path: FieldPath;
  value: Secret;
}

type Finder = (value: unknown, path: FieldPath, found: SecretField[]) => void;

/** Undefined where the schema holds no secret, so that such parts of a value are never visited. */
function finderFor(schema: z.core.$ZodType): Finder | undefined {
  // `describe` and `meta` make a new schema around the same definition.
  if (schema._zod.def === secret._zod.def) {
    return (value, path, found) => {
      if (value !== undefined) found.push({ path, value: value as Secret });
    };
  }
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) return finderFor(schema.unwrap());
  if (schema instanceof z.ZodObject) return objectFinder(schema);
  if (schema instanceof z.ZodUnion) return unionFinder(schema);
  if (schema instanceof z.ZodArray) return memberFinder(finderFor(schema.element));
  if (schema instanceof z.ZodRecord) return memberFinder(finderFor(schema.valueType));
  return undefined;
}

function objectFinder(schema: z.ZodObject): Finder | undefined {
  const fields = Object.entries(schema.shape).flatMap(([name, field]) => {
    const find = finderFor(field);
    return find ? [{ name, find }] : [];
  });
  if (fields.length === 0) return undefined;
  // In a union, `type` says which member a value is.
  const { type } = schema.shape;
  return (value, path, found) => {
    if (!isRecord(value) || (type instanceof z.ZodLiteral && !type.values.has(value.type as string))) return;
    for (const { name, find } of fields) if (value[name] !== undefined) find(value[name], [...path, name], found);
  };
}

function unionFinder(schema: z.ZodUnion): Finder | undefined {
  const finders = schema.options.flatMap((option) => finderFor(option) ?? []);
  if (finders.length === 0) return undefined;
  return (value, path, found) => {
    for (const find of finders) find(value, path, found);
  };
}

function memberFinder(find: Finder | undefined): Finder | undefined {
  if (!find) return undefined;
  return (value, path, found) => {
    const members = Array.isArray(value) ? value.entries() : isRecord(value) ? Object.entries(value) : [];
    for (const [key, member] of members) find(member, [...path, key], found);
  };
}

const finders = new Map(Object.entries(SCHEMAS).map(([kind, schema]) => [kind, finderFor(schema)]));

export function secretFields(kind: Kind, resource: unknown): SecretField[] {
  const found: SecretField[] = [];
  finders.get(kind)?.(resource, [], found);
  return found;
}

/** A copy with `value` at `path`, which exists. Everything off that path is shared. */
export function withField<T>(root: T, path: FieldPath, value: unknown): T {
  const [key, ...rest] = path;
  if (key === undefined) return value as T;
  const copy = (Array.isArray(root) ? [...root] : { ...root }) as Record<string | number, unknown>;
  copy[key] = withField(copy[key], rest, value);
  return copy as T;
}

/** The resource with each secret replaced by what `replace` gives for it. */
export function mapSecrets<T>(kind: Kind, resource: T, replace: (field: SecretField) => Secret): T {
  return secretFields(kind, resource).reduce((result, field) => {
    const value = replace(field);
    return value === field.value ? result : withField(result, field.path, value);
  }, resource);
}

/** A webhook has no id. It is known by its URL, or else by its place if the one that was there has gone. */
function sameMember(here: unknown[], index: number, there: Record<string, unknown>[]): unknown {
  const member = here[index];
  if (!isRecord(member) || !('id' in member || 'url' in member)) return there[index];
  if ('id' in member) return there.find(({ id }) => id === member.id);
  const replaced = here.some((other) => isRecord(other) && other.url === there[index]?.url) ? undefined : there[index];
  return there.find(({ url }) => url === member.url) ?? replaced;
}

/** What `other` holds where `resource` has `path`. List members are matched by id, since a list may be reordered. */
export function counterpart(resource: unknown, path: FieldPath, other: unknown): unknown {
  let here = resource;
  let there = other;
  for (const key of path) {
    if (typeof there !== 'object' || there === null) return undefined;
    const next = (here as Record<string | number, unknown>)[key];
    there =
      Array.isArray(there) && Array.isArray(here)
        ? sameMember(here, Number(key), there)
        : (there as Record<string | number, unknown>)[key];
    here = next;
  }
  return there;
}
