import type { Callback } from '../unit.js';
import type { Frame, Value } from '../values.js';
import type { Pattern } from './pattern.js';

/** The arguments of a call that are not values. Each leaves a null in its place among the others. */
export interface Site {
  readonly callback: Callback | undefined;
  readonly pattern: Pattern | undefined;
}

/** A built-in pays for its work, hands the host only primitives or what it has checked, and doubts anything else. */
export type Builtin = (frame: Frame, args: Value[]) => Value;
export type Method<Self> = (frame: Frame, self: Self, args: Value[], site: Site) => Value;

/** A Map, so that no name finds anything inherited. */
export const table = <T>(entries: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(entries));
