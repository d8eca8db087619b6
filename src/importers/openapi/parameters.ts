// Path, query and header parameters. One that Weir cannot read is forwarded unchecked, never refused by mistake.
import { type Parameter, parameter as parameterSchema } from '../../config/schema/api.js';
import type { Schema } from '../../validation/dialect.js';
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
  if (!READABLE_STYLES.includes(style) || field.get('content').exists || field.get('allowEmptyValue').flag()) {
    field.drop(`Weir cannot read ${written} the way it may be written, so its value is not checked`);
    return described;
  }
  const simpleType = parameterSchema.shape.type.safeParse(type).data;
  const schema = simpleType || type === undefined ? constraints : { type, ...constraints };
  return { ...described, type: simpleType, schema: Object.keys(schema).length ? schema : undefined };
}

function schemaOf(field: Field, references: References): Schema | undefined {
  const schema = field.get('schema');
  if (schema.exists) return references.bundle(schema, schema.take());
  const keywords = SWAGGER_KEYWORDS.split(' ').map((keyword) => [keyword, field.get(keyword).take()]);
  return references.bundle(field, Object.fromEntries(keywords));
}
