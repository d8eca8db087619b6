// ajv, loaded on first use: most gateways validate nothing, and loading it takes tens of milliseconds.
import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, Options, ValidateFunction } from 'ajv';
import type { FormatsPlugin } from 'ajv-formats';
import Big from 'big.js';
import { isSchema, type Schema, type Side, standardize } from './dialect.js';
import { compilePattern } from './pattern.js';

const require = createRequire(import.meta.url);

const OPTIONS: Options = {
  // Unknown keywords and formats are annotations, as the specification has it.
  strict: false,
  logger: false,
  // JSON.parse gives Infinity for 1e999.
  strictNumbers: true,
  // Or `required: [constructor]` would be met by every object.
  ownProperties: true,
  code: { regExp: Object.assign((source: string) => compilePattern(source), { code: 'compilePattern' }) },
};

function newAjv(draft07: boolean, options?: Options): Ajv {
  const Engine: typeof Ajv = require(draft07 ? 'ajv' : 'ajv/dist/2020.js');
  return new Engine({ ...OPTIONS, ...options });
}

const sortedKeys = (_: string, value: unknown) =>
  isSchema(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

const allDiffer = (items: unknown[]) =>
  new Set(items.map((item) => JSON.stringify(item, sortedKeys))).size === items.length;

/** Throws an Error if the schema cannot be compiled. */
export function compileSchema(written: Schema, side: Side): ValidateFunction {
  const { schema, draft07 } = standardize(written, side);
  // An instance of its own, so that two schemas may use one `$id`, and a reload leaves nothing behind.
  const ajv = newAjv(draft07, { meta: false, validateSchema: false });
  const addFormats: FormatsPlugin = require('ajv-formats');
  addFormats(ajv, { keywords: false });
  // Not a JSON Schema format, and its regular expression takes quadratic time.
  ajv.addFormat('url', (text) => URL.canParse(text));
  // ajv's own compares every pair of items, which a caller could use to stall the worker.
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    error: { message: 'must not have duplicate items' },
    validate: (wanted: boolean, items: unknown[]) => !wanted || allDiffer(items),
  });
  // In binary arithmetic, 19.99 is not a multiple of 0.01.
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    errors: false,
    error: { message: ({ schema: step }) => `must be a multiple of ${step}` },
    validate: (step: number, value: number) => new Big(value).mod(step).eq(0),
  });
  return ajv.compile(schema);
}

const metaValidators = new Map<boolean, Ajv>();

/** Why a standardized schema is not a valid one, if it is not. Far cheaper than compiling it. */
export function metaErrors(schema: Schema, draft07: boolean): ErrorObject[] {
  const ajv = metaValidators.get(draft07) ?? newAjv(draft07);
  metaValidators.set(draft07, ajv);
  return ajv.validateSchema(schema) ? [] : (ajv.errors ?? []);
}
