// Lays one person's edits over what another has saved meanwhile.
import type { FieldPath } from '../../../src/config/fault.js';

type Fields = Record<string, unknown>;

const isRecord = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Equal as JSON, whatever the order of the keys. */
export function isSame(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((item, i) => isSame(item, b[i]));
  if (!isRecord(a) || !isRecord(b)) return a === b;
  const [first, second] = [new Map(Object.entries(a)), new Map(Object.entries(b))];
  return [...first.keys(), ...second.keys()].every((key) => isSame(first.get(key), second.get(key)));
}

/** An object's fields, or a list's items if each has an id or label of its own. Other lists only merge whole. */
function partsOf(value: unknown): Map<string, unknown> | undefined {
  if (isRecord(value)) return new Map(Object.entries(value));
  if (!Array.isArray(value)) return undefined;
  const named = new Map(value.map((item) => [item?.id ?? item?.label, item]));
  return named.size === value.length && !named.has(undefined) ? named : undefined;
}

export interface Merged<Value> {
  /** Where both changed the same thing, it has mine. */
  value: Value;
  /** Those places, with an item's id in place of its index. */
  conflicts: FieldPath[];
}

export function merge<Value>(base: Value, mine: Value, theirs: Value): Merged<Value> {
  const conflicts: FieldPath[] = [];
  function mergeAt(path: FieldPath, was: unknown, my: unknown, their: unknown): unknown {
    if (isSame(my, was)) return their;
    if (isSame(their, was) || isSame(their, my)) return my;
    const isList = Array.isArray(my);
    const [before, ours, others] = [was ?? (isList ? [] : undefined), my, their].map((side) =>
      Array.isArray(side) === isList ? partsOf(side) : undefined,
    );
    if (!before || !ours || !others) {
      conflicts.push(path);
      return my;
    }
    const parts = [...new Set([...others.keys(), ...ours.keys()])]
      .map((key) => [key, mergeAt([...path, key], before.get(key), ours.get(key), others.get(key))])
      .filter(([, part]) => part !== undefined);
    return isList ? parts.map(([, part]) => part) : Object.fromEntries(parts);
  }
  return { value: mergeAt([], base, mine, theirs) as Value, conflicts };
}
