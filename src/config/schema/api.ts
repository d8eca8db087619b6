import { z } from 'zod';
import { apiAuth, cors, endpointAccess, keyIn } from './auth.js';
import { duration, httpUrl, id, jsonSchema, method, secret } from './fields.js';
import { rule, ruleLists } from './rule.js';
import { workflow } from './workflow.js';

const labels = {
  name: z.string().optional(),
  description: z.string().optional(),
  status: z.enum(['published', 'draft']).optional().describe('A draft answers 404. Default `published`.'),
};

const connection = {
  timeout: duration
    .optional()
    .describe("The wait for the reply's head, and between pieces of its body. Default `--upstream-timeout`."),
  connectTimeout: duration.optional().describe('Default 5s.'),
  credential: id.optional().describe('How the gateway proves itself to the backend.'),
  ca: secret.optional().describe("A private authority for the backend's certificate, as PEM."),
  proxy: secret.optional().describe("An HTTP proxy's URL. Default `--upstream-proxy`."),
  maxConnectionAge: duration
    .optional()
    .describe('An older connection is closed when it is next idle, so that a DNS change is followed. Default 30s.'),
  insecure: z.boolean().optional().describe("Do not verify the backend's certificate."),
};

export const upstream = z
  .strictObject({
    url: httpUrl.optional(),
    urls: z.array(httpUrl).min(1).optional().describe('Used in turn; one that fails is rested.'),
    ...connection,
  })
  .meta({ id: 'Upstream' });
export type UpstreamConfig = z.infer<typeof upstream>;

export const parameter = z
  .strictObject({
    name: z.string().min(1),
    in: z.enum(['path', 'query', 'header']),
    type: z
      .enum(['string', 'integer', 'number', 'boolean', 'array'])
      .optional()
      .describe('Default: the type of `schema`, else `string`.'),
    required: z.boolean().optional(),
    description: z.string().optional(),
    schema: jsonSchema.optional().describe('A JSON Schema for the value, such as `{minimum: 1}`.'),
  })
  .meta({ id: 'Parameter' });
export type Parameter = z.infer<typeof parameter>;

export const endpoint = z
  .strictObject({
    id,
    ...labels,
    methods: z.array(method).min(1).optional().describe('Default all. GET also serves HEAD.'),
    path: z.string().describe('After `basePath`. `{name}` takes one segment, `{name*}` all that remain.'),
    targetPath: z
      .string()
      .optional()
      .describe("The path sent upstream, with the parameters of `path`. Default: the caller's."),
    targetUrl: z.string().optional().describe('A whole URL to forward to, with nothing appended.'),
    upstream: z.union([httpUrl, upstream]).optional().describe("Settings that take the place of the API's."),
    credits: z.int().min(0).optional().describe('Read as `context.endpointCredits`.'),
    ...endpointAccess,
    parameters: z.array(parameter).optional().describe('Checked before forwarding.'),
    requestSchema: jsonSchema.optional().describe('A JSON Schema for the request body.'),
    responseSchema: jsonSchema.optional().describe("A JSON Schema for the upstream's 2xx bodies."),
    responseValidation: z
      .enum(['report', 'enforce'])
      .optional()
      .describe('A reply that breaks `responseSchema` is logged and counted (`report`, the default) or becomes 502.'),
    ...ruleLists,
    workflow: workflow.optional(),
  })
  .meta({ id: 'Endpoint' });
export type Endpoint = z.infer<typeof endpoint>;

const host = z
  .string()
  .regex(
    /^((\*\.)?[\w-]+(\.[\w-]+)*|\[[\da-fA-F:.]+\])$/,
    'expected a host such as api.example.com or *.example.org, with no scheme, port or path',
  );

export const api = z
  .strictObject({
    id,
    ...labels,
    basePath: z.string().describe('The prefix callers use. It is stripped before forwarding.'),
    hosts: z.array(host).min(1).optional().describe('Serve only these, such as `api.example.com` or `*.example.org`.'),
    upstream: z
      .union([httpUrl, upstream])
      .optional()
      .describe('The backend. Needed unless every endpoint has a `targetUrl`, `upstream` or `workflow`.'),
    auth: apiAuth
      .optional()
      .describe('`required` (the default: a known client), `none`, or a check with no client record.'),
    policy: id.optional().describe("Limits that apply as well as the caller's own."),
    keyIn: keyIn.optional(),
    cors: cors.optional(),
    rewriteLinks: z
      .boolean()
      .optional()
      .describe('Turn redirects, links and cookies that point into the upstream to point at the gateway.'),
    ...ruleLists,
    errors: z.array(rule).optional().describe("Response rules for Weir's own refusals and failures, in order."),
    endpoints: z.array(endpoint).optional().describe('Left out: every method and path under `basePath` is forwarded.'),
  })
  .meta({ id: 'Api' });
export type Api = z.infer<typeof api>;
