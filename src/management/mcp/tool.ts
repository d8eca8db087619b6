import { z } from 'zod';
import type { Call, Role } from '../access.js';
import { listing } from '../edits/lookup.js';
import type { Fields } from '../edits/resource-edits.js';
import type { Parts } from '../rest/route.js';

export interface ToolContext extends Parts {
  call: Call;
}

export interface ManagementTool<Args = unknown> {
  name: string;
  description: string;
  /** The least role that may call it. A tool that a viewer may call changes nothing. */
  role: Role;
  input: z.ZodType<Args>;
  /** What it gives is sent as JSON text. */
  run(args: Args, context: ToolContext): unknown;
}

export const tool = <Args>(definition: ManagementTool<Args>): ManagementTool => definition;

/** An id made from a name, and numbered if it is taken. */
export function freeId(name: string, isTaken: (id: string) => boolean): string {
  const words = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().match(/\w+/g) ?? ['item'];
  const stem = words.join('-').slice(0, 100);
  let id = stem;
  for (let n = 2; isTaken(id); n++) id = `${stem}-${n}`;
  return id;
}

/** The same fields for an update: each may be left out, or null. */
export function clearable({ shape }: z.ZodObject) {
  const fields = Object.entries(shape).map(([name, field]) => [name, field.nullish()]);
  return z.strictObject(Object.fromEntries(fields) as Record<never, z.ZodType>);
}

export const pagingArguments = listing.extend({ limit: z.int().min(1).optional().describe('The most to give.') });

/** Each given field takes the place of the old one whole, and null removes it. */
export const withFields = (current: object | undefined, given: object): Fields =>
  Object.fromEntries(Object.entries({ ...current, ...given }).filter(([, value]) => value !== null));

/** An object that is checked later, and whose schema another tool already puts in the model's context. */
export const describedElsewhere = (where: string) => z.record(z.string(), z.unknown()).optional().describe(where);
