import type { Parameter } from '../config/schema/api.js';
import { type HeaderList, headerText, headerValues } from '../http/headers.js';
import { queryValues } from '../http/query.js';
import { inspector } from './complaint.js';
import { isSchema, referenced, type Schema } from './dialect.js';

export type PathParams = Readonly<Record<string, string>>;
type InspectParameter = (params: PathParams, query: string | undefined, headers: HeaderList) => string | undefined;

/** Each gives undefined for text that is not of its type. In order of preference, where a schema allows several. */
const READERS = new Map<unknown, (text: string) => unknown>([
  ['integer', (text) => (/^-?\d+$/.test(text) ? finite(text) : undefined)],
  ['number', (text) => (/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? finite(text) : undefined)],
  ['boolean', (text) => (/^(true|false)$/i.test(text) ? text.length === 4 : undefined)],
  ['string', (text) => text],
]);

const PLACES = { path: 'path parameter', query: 'query parameter', header: 'header' };

const finite = (text: string) => (Number.isFinite(Number(text)) ? Number(text) : undefined);

/** A schema and those it is made of, as far as they can say what type a value has. */
function partsOf(schema: unknown, root: Schema, seen = new Set<Schema>()): Schema[] {
  if (isSchema(schema) && !seen.has(schema)) {
    seen.add(schema);
    for (const part of [referenced(root, schema.$ref), schema.allOf, schema.anyOf, schema.oneOf].flat())
      partsOf(part, root, seen);
  }
  return [...seen];
}

/** The types that a value may have: those declared, and those of the values listed. */
function typesOf(parts: Schema[]): unknown[] {
  return parts.flatMap((part) => part.type ?? [part.enum ?? part.const ?? []].flat().map((value) => typeof value));
}

/** Reads text as each of the types that it fits, for the check alone: what goes upstream is not touched. */
function scalarReader(types: unknown[]): { readings(text: string): unknown[]; expected: string } {
  const known = [...READERS].filter(([type]) => types.includes(type));
  if (known.length === 0) return { readings: (text) => [text], expected: 'string' };
  return {
    readings: (text) => known.map(([, read]) => read(text)).filter((value) => value !== undefined),
    expected: known.map(([type]) => type).join(' or '),
  };
}

function sentValues({ name, in: place }: Parameter): (...request: Parameters<InspectParameter>) => string[] {
  if (place === 'path') return (params) => (Object.hasOwn(params, name) ? [params[name] as string] : []);
  if (place === 'query') return (_, query) => queryValues(query, name);
  const lowerName = name.toLowerCase();
  return (_, __, headers) => headerValues(headers, lowerName).map(headerText);
}

function listItems(values: string[], place: Parameter['in']): string[] {
  if (place === 'header') return values.flatMap((line) => line.split(',').map((item) => item.trim()));
  const [only = ''] = values;
  return values.length > 1 ? values : only === '' ? [] : only.split(',');
}

export function parameterInspector(parameter: Parameter): InspectParameter {
  const { name, schema = {} } = parameter;
  const parts = partsOf(schema, schema);
  const types = parameter.type ? [parameter.type] : typesOf(parts);
  const isList = types.includes('array');
  const { readings, expected } = scalarReader(
    isList ? typesOf(parts.flatMap(({ items }) => partsOf(items, schema))) : types,
  );
  const inspect = parameter.schema && inspector(schema, 'request');
  const valuesIn = sentValues(parameter);

  function complaintAbout(sent: string[]): string | undefined {
    if (sent.length === 0) return parameter.required ? `${name} is required` : undefined;
    const values = (isList ? listItems(sent, parameter.in) : sent).map(readings);
    const unreadable = values.findIndex((ways) => ways.length === 0);
    if (unreadable >= 0) return `${name}${isList ? `[${unreadable}]` : ''} must be of type ${expected}`;
    if (!inspect) return undefined;
    if (isList)
      return inspect(
        values.map(([preferred]) => preferred),
        name,
      )?.text;
    // Backends differ on which of a repeated parameter's values they take, so each must be good.
    const refused = values.find((ways) => ways.every((value) => inspect(value, name)));
    return refused && inspect(refused[0], name)?.text;
  }

  return (params, query, headers) => {
    const complaint = complaintAbout(valuesIn(params, query, headers));
    return complaint && `The ${PLACES[parameter.in]} ${complaint}.`;
  };
}
