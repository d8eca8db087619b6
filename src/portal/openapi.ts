// An OpenAPI 3.1 document for one API. It is made from the customer's view, so it can hold nothing more than that.
import type { Parameter } from '../config/schema/api.js';
import { parameterNames, parsePattern } from '../http/path-pattern.js';
import type { ApiView, EndpointView } from './views.js';

type JsonSchema = Record<string, unknown>;

const OPENAPI_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'TRACE'];
const USUAL_METHODS = OPENAPI_METHODS.slice(0, 5);
const EVERY_PATH: EndpointView = { id: 'request', path: '/{path*}', description: 'Any path under the base path.' };

const problem = (description: string) => ({
  description,
  content: { 'application/problem+json': { schema: { type: 'object' } } },
});

/** Schemas that refer to their own parts, which need an address in the document. */
class Components {
  readonly schemas: Record<string, JsonSchema> = {};

  embed(schema: JsonSchema): JsonSchema {
    if (!JSON.stringify(schema).includes('"$ref"')) return schema;
    const name = `schema${Object.keys(this.schemas).length + 1}`;
    const address = `#/components/schemas/${name}`;
    const moved = (key: string, value: unknown) =>
      key === '$ref' && typeof value === 'string' && !schema.$id ? value.replace(/^#(?=$|\/)/, address) : value;
    this.schemas[name] = JSON.parse(JSON.stringify(schema, moved));
    return { $ref: address };
  }
}

function parametersOf({ path, parameters = [] }: EndpointView, components: Components) {
  const undeclared = parameterNames(parsePattern(path))
    .filter((name) => !parameters.some((declared) => declared.in === 'path' && declared.name === name))
    .map((name): Parameter => ({ name, in: 'path' }));
  return [...undeclared, ...parameters].map(({ type = 'string', schema, required = false, ...named }) => ({
    ...named,
    required: required || named.in === 'path',
    schema: components.embed({ type, ...schema }),
  }));
}

function operationsOf(endpoint: EndpointView, components: Components) {
  const json = (schema: JsonSchema | undefined) =>
    schema && { 'application/json': { schema: components.embed(schema) } };
  const methods = (endpoint.methods ?? USUAL_METHODS).filter((method) => OPENAPI_METHODS.includes(method));
  const content = json(endpoint.requestSchema);
  const shared = {
    summary: endpoint.name,
    description: endpoint.description,
    parameters: parametersOf(endpoint, components),
    responses: {
      '2XX': { description: 'Success.', content: json(endpoint.responseSchema) },
      429: problem('A rate limit or a quota has been reached.'),
      default: problem('The call was refused, or failed.'),
    },
  };
  return Object.fromEntries(
    methods.map((method) => [
      method.toLowerCase(),
      {
        operationId: methods.length > 1 ? `${endpoint.id}.${method.toLowerCase()}` : endpoint.id,
        ...shared,
        requestBody: content && method !== 'GET' && method !== 'HEAD' ? { required: true, content } : undefined,
      },
    ]),
  );
}

function securityScheme({ in: place, name, scheme }: NonNullable<ApiView['carrier']>) {
  return scheme && /^authorization$/i.test(name)
    ? { type: 'http', scheme: scheme.toLowerCase() }
    : { type: 'apiKey', in: place, name };
}

export function openApiOf(api: ApiView): object {
  const components = new Components();
  const paths: Record<string, object> = {};
  // Where two share a path, the one that names its methods wins, as it does in the gateway.
  const endpoints = (api.endpoints ?? [EVERY_PATH]).toSorted((a, b) => Number(!a.methods) - Number(!b.methods));
  for (const endpoint of endpoints) {
    const path = endpoint.path.replace('*}', '}');
    paths[path] = { ...operationsOf(endpoint, components), ...paths[path] };
  }
  return {
    openapi: '3.1.0',
    info: { title: api.name ?? api.id, description: api.description, version: '1' },
    servers: [{ url: api.origin + api.basePath }],
    security: api.carrier ? [{ token: [] }] : [],
    paths,
    components: { schemas: components.schemas, securitySchemes: api.carrier && { token: securityScheme(api.carrier) } },
  };
}
