// An endpoint as an MCP tool: its name, and the arguments that make up a request to it.
import { hash } from 'node:crypto';
import type { Tool } from '@modelcontextprotocol/server';
import type { Api, Endpoint, Parameter } from '../config/schema/api.js';
import type { Profile } from '../config/schema/auth.js';
import { parameterNames, parsePattern, type Segment } from '../http/path-pattern.js';

/** The longest name that the common model providers take. */
const LONGEST_NAME = 64;
const FIT_NAME = /^[\w.-]{1,64}$/;
const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];
const BODILESS = ['GET', 'HEAD'];
/** Arguments that every tool may have. */
export const OWN_ARGUMENTS = ['method', 'query', 'body'];
/** Who is calling, from where, and how the message is framed are not a model's to choose. */
const NOT_AN_ARGUMENT =
  /^(authorization|x-api-key|x-client-id|x-profile-id|forwarded|x-forwarded-.*|host|content-length|content-encoding|transfer-encoding|connection|upgrade)$/i;

export interface EndpointTool {
  name: string;
  api: Api;
  endpoint: Endpoint;
  /** The first is the default. */
  methods: string[];
}

const hashed = (name: string, whole: string) =>
  `${name.slice(0, LONGEST_NAME - 9)}_${hash('sha256', whole).slice(0, 8)}`;

/** An API that lists no endpoints is one tool, which takes any path. */
const ANY_PATH: Endpoint = { id: 'request', path: '/{path*}' };

export function toolsFor(
  usable: { api: Api; endpoint: Endpoint | undefined }[],
  profile: Profile,
): Map<string, EndpointTool> {
  const tools = new Map<string, EndpointTool>();
  for (const { api, endpoint = ANY_PATH } of usable) {
    const methods = (endpoint.methods ?? profile.methods ?? USUAL_METHODS).filter(
      (method) => profile.methods?.includes(method) ?? true,
    );
    if (methods.length === 0) continue;
    let name = `${api.id}_${endpoint.id}`;
    if (name.length > LONGEST_NAME || tools.has(name)) name = hashed(name, `${api.id}.${endpoint.id}`);
    tools.set(name, { name, api, endpoint, methods });
  }
  return tools;
}

/** Each parameter by its own name, or `<in>_<name>` where that is taken. */
function parametersOf(endpoint: Endpoint, segments: Segment[]): Map<string, Parameter> {
  const declared = endpoint.parameters ?? [];
  const inPath = parameterNames(segments).map(
    (name): Parameter => ({
      ...declared.find((parameter) => parameter.in === 'path' && parameter.name === name),
      name,
      in: 'path',
      required: !segments.some((segment) => 'rest' in segment && segment.rest === name),
    }),
  );
  const others = declared.filter(
    ({ in: place, name }) => place === 'query' || (place === 'header' && !NOT_AN_ARGUMENT.test(name)),
  );
  const named = new Map<string, Parameter>();
  for (const parameter of [...inPath, ...others]) {
    const taken = named.has(parameter.name) || OWN_ARGUMENTS.includes(parameter.name);
    named.set(taken ? `${parameter.in}_${parameter.name}` : parameter.name, parameter);
  }
  return named;
}

/** `page[size]` as `page_size`, and `$filter` as `filter`. */
const plainName = (name: string) =>
  name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .split(/[^\w.-]+/)
    .filter(Boolean)
    .join('_');

export interface Argument extends Parameter {
  /** Also accepted, though a listing never shows it. */
  alias: string;
}

/** Each parameter by the name of its argument. Model providers refuse a whole list of tools for one odd name. */
export function argumentsOf(endpoint: Endpoint, segments: Segment[]): Map<string, Argument> {
  const parameters = parametersOf(endpoint, segments);
  const taken = new Set([...parameters.keys(), ...OWN_ARGUMENTS]);
  const isFree = (name: string) => FIT_NAME.test(name) && !taken.has(name);
  return new Map(
    Array.from(parameters, ([alias, parameter]) => {
      const plain = plainName(alias);
      const key = FIT_NAME.test(alias)
        ? alias
        : ([plain, plain && `${parameter.in}_${plain}`].find(isFree) ?? hashed(plain || parameter.in, alias));
      taken.add(key);
      return [key, { ...parameter, alias }];
    }),
  );
}

/** A schema's references to its own parts, once it is the property `name` of another. */
function nested(schema: Record<string, unknown>, name: string): object {
  if ('$id' in schema) return schema;
  const moved = (key: string, value: unknown) =>
    key === '$ref' && typeof value === 'string' && /^#($|\/)/.test(value)
      ? `#/properties/${name}${value.slice(1)}`
      : value;
  return JSON.parse(JSON.stringify({ ...schema, $schema: undefined }, moved));
}

export function describeTool({ name, api, endpoint, methods }: EndpointTool): Tool {
  const parameters = [...argumentsOf(endpoint, parsePattern(endpoint.path))];
  const properties: Record<string, object> = Object.fromEntries(
    parameters.map(([key, { name, alias, type = 'string', description, schema = {} }]) => [
      key,
      {
        type,
        ...(type === 'array' && { items: {} }),
        ...(key !== alias && { title: name }),
        description,
        ...nested(schema, key),
      },
    ]),
  );
  const required = parameters.flatMap(([key, parameter]) => (parameter.required ? key : []));
  if (methods.length > 1) properties.method = { type: 'string', enum: methods, default: methods[0] };
  properties.query = { type: 'object', description: 'Other query parameters, by name.' };
  const readOnly = methods.every((method) => BODILESS.includes(method));
  if (!readOnly)
    properties.body = { description: 'The request body, as JSON.', ...nested(endpoint.requestSchema ?? {}, 'body') };
  if (endpoint.requestSchema && !methods.some((method) => BODILESS.includes(method))) required.push('body');
  const line = `${methods.join(', ')} ${api.basePath.replace(/\/$/, '')}${endpoint.path}`;
  return {
    name,
    title: endpoint.name ?? (endpoint === ANY_PATH ? api.name : undefined),
    description: [endpoint.description ?? endpoint.name ?? api.description, line].filter(Boolean).join('\n\n'),
    inputSchema: { type: 'object', properties, required, additionalProperties: false } as Tool['inputSchema'],
    annotations: { readOnlyHint: readOnly },
  };
}
