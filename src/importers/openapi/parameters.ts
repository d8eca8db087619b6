// Path, query and header parameters. One that Weir cannot read is forwarded unchecked, never refused by mistake.
import { type Parameter, parameter as parameterSchema } from '../../config/schema/api.js';
import { percentEncode } from '../../http/query.js';
import { isSchema, referenced, type Schema } from '../../validation/dialect.js';
import { parameterInspector } from '../../validation/parameters.js';
import type { Field } from '../source.js';
import type { Route } from './paths.js';
import type { References } from './references.js';

/** Swagger 2 writes a parameter's schema among its other fields. */
const SWAGGER_KEYWORDS =
  'type format items default enum maximum exclusiveMaximum minimum exclusiveMinimum multipleOf maxLength minLength pattern maxItems minItems uniqueItems';
/** OpenAPI says that parameters of these names are to be ignored. */
const RESERVED_HEADERS = ['accept', 'content-type', 'authorization'];
/** Weir reads a list as repeated or comma-separated values. */
const READABLE_STYLES = ['form', 'simple', 'csv', 'multi'];

/** An operation's parameters, with those of its path that it does not override. */
export function parameterFields(pathItem: Field, operation: Field, references: References): Field[] {
  const byName = new Map<string, Field>();
  for (const item of [pathItem, operation].flatMap((owner) => owner.get('parameters').items())) {
    const field = references.follow(item);
    if (!field) continue;
    const [name, place] = [field.get('name').requiredText(), field.get('in').requiredText()];
    const key = `${place} ${place === 'header' ? name.toLowerCase() : name}`;
    if (byName.get(key) !== field) byName.get(key)?.take();
    byName.set(key, field);
  }
  return [...byName.values()];
}

export function importParameter(field: Field, route: Route, references: References): Parameter | undefined {
  const place = field.get('in').requiredText();
  const written = field.get('name').requiredText();
  if (place === 'body') return undefined;
  if (place !== 'path' && place !== 'query' && place !== 'header') {
    return field.drop(`the ${place} parameter ${written} is forwarded unchecked`);
  }
  if (place === 'header' && RESERVED_HEADERS.includes(written.toLowerCase())) {
    return field.drop(`ignored, as OpenAPI says a parameter named ${written} is`);
  }
  const name = place === 'path' ? route.names.get(written) : written;
  if (!name) return field.drop(`${written} is not a whole segment of the path, so it is forwarded unchecked`);

  const { type, ...constraints } = schemaOf(field, references) ?? {};
  const style = field.get('style').text() ?? field.get('collectionFormat').text() ?? 'form';
  field.get('explode').take();
  if (type === 'object' || constraints.properties || style === 'deepObject') {
    return field.drop(`${written} is an object, so it is forwarded unchecked`);
  }
  const isRequired = field.get('required').flag() && place !== 'path';
  const described = {
    name,
    in: place,
    required: isRequired || undefined,
    description: field.get('description').text() || undefined,
  } as const;
  if (
    !READABLE_STYLES.includes(style) ||
    field.get('content').exists ||
    field.get('allowEmptyValue').flag() ||
    isStructured(constraints.items, constraints)
  ) {
    field.drop(`Weir cannot read ${written} the way it may be written, so its value is not checked`);
    return described;
  }
  const simpleType = parameterSchema.shape.type.safeParse(type).data;
  const schema = simpleType || type === undefined ? constraints : { type, ...constraints };
  const checked = { ...described, type: simpleType, schema: Object.keys(schema).length ? schema : undefined };
  if (examplesOf(field, schema).every((example) => accepts(checked, example))) return checked;
  field.note(`its own example breaks its schema, so the value of ${written} is not checked`);
  return described;
}

/** Whether a schema allows objects or lists, which cannot be told apart at commas. */
function isStructured(schema: unknown, root: Schema, seen = new Set<unknown>()): boolean {
  if (!isSchema(schema) || seen.has(schema)) return false;
  seen.add(schema);
  if (schema.properties || [schema.type].flat().some((type) => type === 'object' || type === 'array')) return true;
  const parts = [referenced(root, schema.$ref), schema.allOf, schema.anyOf, schema.oneOf].flat();
  return parts.some((part) => isStructured(part, root, seen));
}

function examplesOf(field: Field, schema: Schema): unknown[] {
  const named = field.get('examples').peek();
  const listed = isSchema(named) ? Object.values(named).map((each) => (isSchema(each) ? each.value : undefined)) : [];
  const inSchema = Array.isArray(schema.examples) ? schema.examples : [];
  return [field.get('example').peek(), ...listed, schema.example, ...inSchema].filter(
    (example) => example !== undefined && example !== null && !isSchema(example),
  );
}

function accepts(parameter: Parameter, example: unknown): boolean {
  const { name } = parameter;
  const query = [example].flat().map((value) => `${percentEncode(name)}=${percentEncode(String(value))}`);
  try {
    return !parameterInspector({ ...parameter, in: 'query', required: false })({}, query.join('&'), []);
  } catch {
    // A schema that does not compile is named and left out later.
    return true;
  }
}

function schemaOf(field: Field, references: References): Schema | undefined {
  const schema = field.get('schema');
  if (schema.exists) return references.bundle(schema, schema.take());
  const keywords = SWAGGER_KEYWORDS.split(' ').map((keyword) => [keyword, field.get(keyword).take()]);
  return references.bundle(field, Object.fromEntries(keywords));
}
