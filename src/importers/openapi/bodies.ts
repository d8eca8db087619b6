// The schemas of request and response bodies. Weir checks JSON only, so a body that may be anything else goes unchecked.
import type { Schema } from '../../validation/dialect.js';
import type { Field } from '../source.js';
import type { References } from './references.js';

const JSON_TYPE = /^[\w.+-]+\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i;
const SUCCESS = /^2(?:\d\d|XX)$/i;

/** What a request body or a response may be. */
interface Content {
  owner: Field;
  mediaTypes: string[];
  schemas: Field[];
}

function contentOf(owner: Field, swaggerTypes: string[]): Content {
  const media = owner.get('content').entries();
  if (media.length === 0)
    return { owner, mediaTypes: swaggerTypes, schemas: owner.get('schema').exists ? [owner.get('schema')] : [] };
  return { owner, mediaTypes: media.map(({ key }) => key), schemas: media.map((type) => type.get('schema')) };
}

/** Swagger 2 lists media types apart from schemas, on the operation or else for the whole document. */
function listedTypes(root: Field, operation: Field, key: 'consumes' | 'produces'): string[] {
  const shared = root.get(key).texts();
  return operation.get(key).exists ? operation.get(key).texts() : shared;
}

function schemaFor(contents: Content[], references: References): Schema | undefined {
  const described = contents.filter(({ schemas }) => schemas.length > 0);
  const other = described.flatMap(({ mediaTypes }) => mediaTypes).find((type) => !JSON_TYPE.test(type));
  if (other) {
    for (const { owner } of described) owner.drop(`not checked, since it may be ${other}`);
    return undefined;
  }
  const written = described.flatMap(({ schemas }) => schemas.map((schema) => schema.take()));
  const [first] = described;
  if (!first || written.some((schema) => typeof schema !== 'object' || schema === null)) return undefined;
  const bundles = written.map((schema) => JSON.stringify(references.bundle(first.owner, schema)));
  const distinct = written.filter((_, i) => bundles.indexOf(bundles[i] as string) === i);
  return references.bundle(first.owner, distinct.length > 1 ? { anyOf: distinct } : distinct[0]);
}

/** `parameters` may hold Swagger 2's `in: body`. */
export function requestSchema(
  root: Field,
  operation: Field,
  parameters: Field[],
  references: References,
): Schema | undefined {
  const consumes = listedTypes(root, operation, 'consumes');
  const body =
    parameters.find((parameter) => parameter.get('in').text() === 'body') ??
    references.follow(operation.get('requestBody'));
  if (!body) return undefined;
  const schema = schemaFor([contentOf(body, consumes)], references);
  // An absent body is checked as null.
  return body.get('required').flag() ? schema : schema && { ...schema, nullable: true };
}

export function responseSchema(root: Field, operation: Field, references: References): Schema | undefined {
  const produces = listedTypes(root, operation, 'produces');
  const contents = operation
    .get('responses')
    .entries()
    .filter(({ key }) => SUCCESS.test(key))
    .flatMap((response) => references.follow(response) ?? [])
    .map((response) => contentOf(response, produces));
  const schema = schemaFor(contents, references);
  const mayBeEmpty = contents.some(({ schemas }) => schemas.length === 0);
  return schema && mayBeEmpty ? { ...schema, nullable: true } : schema;
}
