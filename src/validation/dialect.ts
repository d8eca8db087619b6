// Rewrites what OpenAPI 3.0, Swagger 2 and draft-04 say in their own ways into JSON Schema that ajv reads.
import type { FieldPath } from '../config/fault.js';

export type Schema = Record<string, unknown>;
/** Which way the data travels, for `readOnly` and `writeOnly`. */
export type Side = 'request' | 'response';

const HOLDS_SCHEMAS = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
  ...['items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames'],
]);
const NAMES_SCHEMAS = new Set([
  'properties',
  'patternProperties',
  'dependentSchemas',
  'dependencies',
  '$defs',
  'definitions',
]);

export const isSchema = (value: unknown): value is Schema =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A schema and all those inside it, each with its path. Data, such as `enum` or `example`, is not entered. */
export function* subschemas(schema: unknown, path: FieldPath = []): Generator<[Schema, FieldPath]> {
  if (Array.isArray(schema)) for (const [i, member] of schema.entries()) yield* subschemas(member, [...path, i]);
  if (!isSchema(schema)) return;
  yield [schema, path];
  for (const [keyword, value] of Object.entries(schema)) {
    if (HOLDS_SCHEMAS.has(keyword)) yield* subschemas(value, [...path, keyword]);
    else if (NAMES_SCHEMAS.has(keyword) && isSchema(value))
      for (const [name, member] of Object.entries(value)) yield* subschemas(member, [...path, keyword, name]);
  }
}

export const pointerParts = (pointer: string): string[] =>
  pointer
    .split('/')
    .slice(1)
    .map((part) => part.replaceAll('~1', '/').replaceAll('~0', '~'));

/** What a reference such as `#/$defs/pet` points to, if it is of that form and leads somewhere. */
export function referenced(root: Schema, reference: unknown): unknown {
  if (typeof reference !== 'string' || !/^#(\/[^%]*)?$/.test(reference)) return undefined;
  let place: unknown = root;
  for (const part of pointerParts(reference))
    place = typeof place === 'object' && place && Object.hasOwn(place, part) ? (place as Schema)[part] : undefined;
  return place;
}

const isNullable = (schema: Schema) => schema.nullable === true || schema['x-nullable'] === true;

function allowNull(schema: Schema): void {
  if (schema.type !== undefined) schema.type = [...new Set([schema.type, 'null'].flat())];
  if (Array.isArray(schema.enum) && !schema.enum.includes(null)) schema.enum.push(null);
  // These would still refuse null, so they are applied only to other values.
  const combined = ['$ref', 'allOf', 'anyOf', 'oneOf'].filter((keyword) => keyword in schema);
  if (combined.length === 0) return;
  const rest = Object.fromEntries(combined.map((keyword) => [keyword, schema[keyword]]));
  for (const keyword of combined) delete schema[keyword];
  schema.allOf = [{ if: { type: 'null' }, else: rest }];
}

/** A path in a standardized schema, as it is in the written one: without the steps that `allowNull` put in. */
export function writtenPath(written: unknown, path: FieldPath): FieldPath {
  if (path.length === 0 || typeof written !== 'object' || written === null) return path;
  const wrapped = isSchema(written) && isNullable(written) && path[0] === 'allOf' && path[2] === 'else';
  const [step, ...rest] = wrapped ? path.slice(3) : path;
  return step === undefined ? [] : [step, ...writtenPath((written as Schema)[step], rest)];
}

function modernBound(schema: Schema, exclusive: string, inclusive: string): void {
  if (typeof schema[exclusive] !== 'boolean') return;
  if (schema[exclusive] && inclusive in schema) schema[exclusive] = schema[inclusive];
  else delete schema[exclusive];
}

/** OpenAPI: a `readOnly` property is required only in responses, a `writeOnly` one only in requests. */
function requireOnlyWhatIsSent(schema: Schema, root: Schema, side: Side): void {
  const { required, properties } = schema;
  if (!Array.isArray(required) || !isSchema(properties)) return;
  const notSent = (property: unknown) => isSchema(property) && property[side === 'request' ? 'readOnly' : 'writeOnly'];
  schema.required = required.filter((name) => {
    const property = properties[name];
    return !notSent(property) && !(isSchema(property) && notSent(referenced(root, property.$ref)));
  });
}

/** A copy in standard JSON Schema, and whether it is of draft-07 or before rather than 2020-12. */
export function standardize(written: Schema, side: Side): { schema: Schema; draft07: boolean } {
  // Through text, so that a part which YAML aliases share is rewritten once in each place.
  const root: Schema = JSON.parse(JSON.stringify(written));
  let draft07 = /draft-0[467]/.test(String(root.$schema));
  for (const [schema] of [...subschemas(root)]) {
    draft07 ||= Array.isArray(schema.items);
    if (isNullable(schema)) allowNull(schema);
    modernBound(schema, 'exclusiveMinimum', 'minimum');
    modernBound(schema, 'exclusiveMaximum', 'maximum');
    requireOnlyWhatIsSent(schema, root, side);
    // Each of these means something else to ajv; `$async` would make every value pass.
    for (const keyword of ['nullable', 'id', '$schema', '$async', 'examples']) delete schema[keyword];
  }
  return { schema: root, draft07 };
}
