/** The keywords of an operator's JSON Schema that the reference shows. Any of them may be missing. */
export interface Described {
  type?: string | string[];
  description?: string;
  properties?: Record<string, Described>;
  required?: string[];
  items?: Described;
  enum?: unknown[];
  examples?: unknown[];
  example?: unknown;
  default?: unknown;
  minimum?: number;
}

/** A value that the schema itself suggests. */
export const suggested = (schema: Described = {}) =>
  schema.examples?.[0] ?? schema.example ?? schema.default ?? schema.enum?.[0];

/** A body to start typing from. */
export function exampleOf(schema: Described): unknown {
  const { properties, items, minimum = 0, type } = schema;
  if (suggested(schema) !== undefined) return suggested(schema);
  if (properties)
    return Object.fromEntries(Object.entries(properties).map(([name, member]) => [name, exampleOf(member)]));
  if (items) return [exampleOf(items)];
  const blanks: Record<string, unknown> = {
    string: 'text',
    integer: minimum,
    number: minimum,
    boolean: false,
    array: [],
    object: {},
  };
  return blanks[[type].flat()[0] ?? ''] ?? null;
}
