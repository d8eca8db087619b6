import { didYouMean, type Fault, type FieldPath } from '../config/fault.js';
import type { Endpoint, Parameter } from '../config/schema/api.js';
import { messageOf } from '../http/problem.js';
import { demandOf, errorPath } from './complaint.js';
import { isSchema, referenced, type Schema, standardize, subschemas, writtenPath } from './dialect.js';
import { compileSchema, metaErrors } from './engine.js';
import { nativePattern } from './pattern.js';

/** With any of these, only ajv can say where a reference leads. */
const NAMING_KEYWORDS = ['$id', '$anchor', '$dynamicAnchor', '$dynamicRef', '$recursiveRef', '$recursiveAnchor'];

function thrownBy(attempt: () => unknown): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Whether a schema applies itself to the same value again, which would never end. */
function loops(schema: unknown, root: Schema, trail: Set<Schema>, cleared: Set<Schema>): boolean {
  if (!isSchema(schema) || cleared.has(schema)) return false;
  if (trail.has(schema)) return true;
  trail.add(schema);
  const applied = [referenced(root, schema.$ref), schema.allOf, schema.anyOf, schema.oneOf, schema.not, schema.else];
  if (applied.flat().some((next) => loops(next, root, trail, cleared))) return true;
  cleared.add(schema);
  return false;
}

function keywordFaults(part: Schema, path: FieldPath): Fault[] {
  const patterns = isSchema(part.patternProperties) ? Object.keys(part.patternProperties) : [];
  const sources: [string, FieldPath][] = patterns.map((source) => [source, [...path, 'patternProperties', source]]);
  if (typeof part.pattern === 'string') sources.push([part.pattern, [...path, 'pattern']]);
  const faults = sources.flatMap(([source, at]): Fault[] => {
    const message = thrownBy(() => nativePattern(source));
    return message ? [{ path: at, message }] : [];
  });
  if (Array.isArray(part.enum) && part.enum.length === 0)
    faults.push({ path: [...path, 'enum'], message: 'needs at least one value' });
  return faults;
}

// Compiling takes milliseconds, and there may be thousands of schemas, so it is done only when looking is not enough.
function schemaFaults(written: Schema): Fault[] {
  const { schema, draft07 } = standardize(written, 'request');
  const [error] = metaErrors(schema, draft07);
  if (error) return [{ path: errorPath(error), message: `not a JSON Schema: this ${demandOf(error)}` }];

  const parts = [...subschemas(schema)];
  const faults = parts.flatMap(([part, at]) => keywordFaults(part, at));
  if (faults.length) return faults;
  const cleared = new Set<Schema>();
  const endless = parts.find(([part]) => loops(part, schema, new Set(), cleared));
  if (endless) return [{ path: endless[1], message: 'its "$ref" leads back to itself without end' }];

  const seen = new Set<unknown>(parts.map(([part]) => part));
  const isPlain = ([part]: (typeof parts)[number]) =>
    !NAMING_KEYWORDS.some((keyword) => keyword in part) && (!part.$ref || seen.has(referenced(schema, part.$ref)));
  const message = parts.every(isPlain) ? undefined : thrownBy(() => compileSchema(written, 'request'));
  if (!message) return [];
  const [, unresolved] = /^can't resolve reference (\S+)/.exec(message) ?? [];
  if (!unresolved) return [{ path: [], message }];
  const at = parts.find(([part]) => part.$ref === unresolved)?.[1];
  return [{ path: at ? [...at, '$ref'] : [], message: `"${unresolved}" is not in this schema; nothing is fetched` }];
}

function checkSchema(written: Schema | undefined, path: FieldPath): Fault[] {
  if (!written) return [];
  return schemaFaults(written).map((fault) => ({ ...fault, path: [...path, ...writtenPath(written, fault.path)] }));
}

function checkParameters(parameters: Parameter[], pattern: string, path: FieldPath): Fault[] {
  const inPath = [...pattern.matchAll(/\{([^{}*]+)\*?\}/g)].map(([, name = '']) => name);
  const listed = new Set<string>();
  return parameters.flatMap(({ name, in: place, type, schema }, i) => {
    const faults = checkSchema(schema, [...path, i, 'schema']);
    const fault = (field: string, message: string) => faults.push({ path: [...path, i, field], message });
    const key = `${place} ${place === 'header' ? name.toLowerCase() : name}`;
    if (listed.has(key)) fault('name', `"${name}" is already listed`);
    listed.add(key);
    if (place === 'path' && !inPath.includes(name))
      fault('name', `the path has no {${name}}${didYouMean(name, inPath)}`);
    const numeric = (one: unknown) => (one === 'integer' ? 'number' : one);
    if (type && schema?.type && ![schema.type].flat().map(numeric).includes(numeric(type)))
      fault('type', `no value could be both this and the schema's type, ${JSON.stringify(schema.type)}`);
    if (!type && schema?.type === 'object') fault('schema', 'a parameter cannot be an object');
    return faults;
  });
}

export function checkValidation(endpoint: Endpoint, path: FieldPath): Fault[] {
  const { parameters, requestSchema, responseSchema, responseValidation } = endpoint;
  const faults = [
    ...(parameters ? checkParameters(parameters, endpoint.path, [...path, 'parameters']) : []),
    ...checkSchema(requestSchema, [...path, 'requestSchema']),
    ...checkSchema(responseSchema, [...path, 'responseSchema']),
  ];
  if (responseValidation && !responseSchema)
    faults.push({ path: [...path, 'responseValidation'], message: 'there is no "responseSchema" to apply' });
  return faults;
}
