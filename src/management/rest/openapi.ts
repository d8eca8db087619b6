// The OpenAPI document, made from the route table and the schemas that check each request.
import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { editQuery, faultSchema, type Route, resultSchema } from './route.js';

const problem = z
  .object({
    status: z.int(),
    title: z.string(),
    detail: z.string(),
    code: z.string(),
    requestId: z.string(),
    faults: z.array(faultSchema).optional(),
    usedBy: z.array(z.string()).optional(),
  })
  .meta({ id: 'Problem' });

const IF_MATCH = { 'If-Match': 'The ETag you read. The edit answers 412 if it is no longer current.' };

type JsonSchema = z.core.JSONSchema.BaseSchema;
type Convert = (schema: z.ZodType) => JsonSchema;

function parametersOf(route: Route, convert: Convert) {
  const text = { type: 'string' };
  const query = route.edits ? editQuery : route.query;
  const headers = { ...route.headers, ...(route.edits && IF_MATCH) };
  return [
    ...Array.from(route.path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: text,
    })),
    ...Object.entries(query ? (convert(query).properties ?? {}) : {}).map(([name, schema]) => ({
      name,
      in: 'query',
      schema,
    })),
    ...Object.entries(headers).map(([name, description]) => ({ name, in: 'header', description, schema: text })),
  ];
}

function responsesOf({ replies, edits }: Route, convert: Convert) {
  const usual = replies[200];
  const withDryRun = {
    ...replies,
    200: usual && usual !== resultSchema ? z.union([usual, resultSchema]) : resultSchema,
  };
  const successes = Object.entries(edits ? withDryRun : replies).map(([status, schema]) => [
    status,
    {
      description: STATUS_CODES[status],
      content: schema ? { 'application/json': { schema: convert(schema) } } : undefined,
    },
  ]);
  const failure = {
    description: 'A refusal or failure',
    content: { 'application/problem+json': { schema: convert(problem) } },
  };
  return { ...Object.fromEntries(successes), default: failure };
}

export function openApiDocument(routes: readonly Route[]) {
  const schemas: Record<string, unknown> = {};
  const convert: Convert = (schema) => {
    // Wrapped, so that a named schema becomes a reference even at the top.
    const converted = z.toJSONSchema(z.object({ schema }), { io: 'input', unrepresentable: 'any' });
    const { $defs, properties } = JSON.parse(
      JSON.stringify(converted).replaceAll('"#/$defs/', '"#/components/schemas/'),
    );
    Object.assign(schemas, $defs);
    return properties.schema;
  };
  const paths: Record<string, Record<string, unknown>> = {};
  for (const route of routes) {
    const operation = {
      operationId: route.action,
      summary: route.summary,
      description: route.role ? `Needs the role \`${route.role}\`.` : undefined,
      tags: route.action.split('.', 1),
      security: route.role ? undefined : [],
      parameters: parametersOf(route, convert),
      requestBody: route.body && {
        required: !(route.body instanceof z.ZodOptional),
        content: {
          [route.form ? 'application/x-www-form-urlencoded' : 'application/json']: { schema: convert(route.body) },
        },
      },
      responses: responsesOf(route, convert),
    };
    paths[route.path] = { ...paths[route.path], [route.method]: operation };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Weir management API', version: '1' },
    servers: [{ url: '/api/v1' }],
    security: [{ bearer: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer', description: 'The admin token, or an OIDC token.' },
      },
    },
  };
}
