import definitions from 'virtual:config-schema';

/** The part of JSON Schema that the configuration's schema uses. */
export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  const?: string | number;
  enum?: (string | number)[];
  pattern?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
}

export const definition = (name: string): Schema => definitions[name] ?? {};

export const ID = definition('Api').properties?.id ?? {};

const nameOf = (schema: Schema) => schema.$ref?.split('/').at(-1);

export function resolve(schema: Schema): Schema {
  const name = nameOf(schema);
  return name ? { ...definition(name), ...schema, $ref: undefined } : schema;
}

/** Whether a value may be of the named definition. */
export function admits(schema: Schema, name: string): boolean {
  return nameOf(schema) === name || (schema.anyOf ?? []).some((option) => admits(option, name));
}

/** The alternatives of a union, however nested; of anything else, itself. */
export function variants(schema: Schema): Schema[] {
  const resolved = resolve(schema);
  if (Array.isArray(resolved.type)) return resolved.type.map((type) => ({ type }));
  return (resolved.anyOf ?? resolved.oneOf)?.flatMap(variants) ?? [resolved];
}

/** The field that tells the alternatives of a union apart, and its value in this one. */
export function tagOf(variant: Schema): [field: string, value: string] | undefined {
  const found = Object.entries(variant.properties ?? {}).find(([, field]) => field.const !== undefined);
  return found && [found[0], String(found[1].const)];
}

/** Where a new value starts: with the lists it must have, and otherwise empty. */
export function blank(schema: Schema): Record<string, unknown> {
  const [{ properties = {}, required = [] } = {}] = variants(schema);
  const value: Record<string, unknown> = {};
  for (const name of required) {
    const field = resolve(properties[name] ?? {});
    if (field.const !== undefined) value[name] = field.const;
    else if (field.type === 'array' && field.items?.properties) value[name] = [{}];
    else if (field.oneOf) value[name] = blank(field);
  }
  return value;
}

/** Why `id` cannot name something new among `siblings`, if it cannot. */
export function idFault(id: string, siblings: readonly { id: string }[]): string | undefined {
  if (!new RegExp(ID.pattern ?? '').test(id)) return 'an id is 1 to 128 letters, digits, "_" or "-"';
  return siblings.some((sibling) => sibling.id === id) ? `"${id}" is taken` : undefined;
}
