// Words for what is wrong with a value. They name the field, and never quote the value.
import type { ErrorObject } from 'ajv';
import { type FieldPath, formatPath } from '../config/fault.js';
import { isSchema, pointerParts, type Schema, type Side, subschemas } from './dialect.js';
import { compileSchema } from './engine.js';

export interface Complaint {
  /** Such as `body.items[2].price must be >= 0`. */
  text: string;
  /** For the call log. A key can be data too, so `*` stands for each step that the schema does not name. */
  summary: string;
}

/** Says what is wrong with a value called `name`. */
export type Inspect = (value: unknown, name: string) => Complaint | undefined;

type Step = FieldPath[number];
type Show = (step: Step) => Step;

/** Field names are the sender's, and may be of any length. */
const MAX_PATH = 200;
const MAX_CHOICES = 200;

const clip = (text: string, length: number) => (text.length > length ? `${text.slice(0, length)}...` : text);

export const errorPath = ({ instancePath }: ErrorObject): Step[] =>
  pointerParts(instancePath).map((part) => (/^(0|[1-9]\d{0,8})$/.test(part) ? Number(part) : part));

export function demandOf({ keyword, params, message = 'is not valid' }: ErrorObject): string {
  if (keyword === 'type') return `must be of type ${[params.type].flat().join(' or ')}`;
  if (keyword === 'const') return `must be ${clip(JSON.stringify(params.allowedValue), MAX_CHOICES)}`;
  if (keyword === 'enum')
    return `must be one of ${clip(JSON.stringify(params.allowedValues).slice(1, -1), MAX_CHOICES)}`;
  return keyword === 'false schema' ? 'is not allowed' : message.replace('NOT', 'not');
}

function describe(error: ErrorObject, name: string, show: Show): string {
  const { missingProperty, additionalProperty, unevaluatedProperty, propertyName } = error.params;
  const unwanted = additionalProperty ?? unevaluatedProperty ?? propertyName;
  const field = missingProperty ?? unwanted;
  const steps = [...errorPath(error), ...(field === undefined ? [] : [field])];
  const path = clip(formatPath([name, ...steps.map(show)]), MAX_PATH);
  if (field === undefined) return `${path} ${demandOf(error)}`;
  return `${path} ${unwanted === undefined ? 'is required' : 'is not allowed'}`;
}

/** The last error is the one that decided. Where it is only "no alternative fits", what each one lacked is added. */
function complaintOf(errors: ErrorObject[], name: string, show: Show): string {
  const verdict = errors.at(-1) as ErrorObject;
  const alternatives = ['anyOf', 'oneOf'].includes(verdict.keyword) && !verdict.params.passingSchemas;
  const reasons = alternatives ? [...new Set(errors.slice(0, -1).map((error) => describe(error, name, show)))] : [];
  return describe(verdict, name, show) + (reasons.length ? ` (${reasons.slice(0, 3).join('; or ')})` : '');
}

const fieldsOf = (schema: Schema): Set<unknown> =>
  new Set(
    [...subschemas(schema)].flatMap(([{ properties, required }]) => [
      ...Object.keys(isSchema(properties) ? properties : {}),
      ...[required].flat(),
    ]),
  );

/** The schema is compiled on first use: of thousands of endpoints, a worker may serve only a few. */
export function inspector(schema: Schema, side: Side): Inspect {
  let validate: ReturnType<typeof compileSchema> | undefined;
  let fields: Set<unknown> | undefined;
  return (value, name) => {
    validate ??= compileSchema(schema, side);
    if (validate(value)) return undefined;
    const errors = validate.errors ?? [];
    fields ??= fieldsOf(schema);
    return {
      text: complaintOf(errors, name, (step) => step),
      summary: complaintOf(errors, name, (step) => (fields?.has(String(step)) ? step : '*')),
    };
  };
}
