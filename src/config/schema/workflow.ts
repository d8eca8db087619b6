import { z } from 'zod';
import { duration, headerName, id, secret } from './fields.js';

const template = z.string();
const data = z.unknown();
const templated = z.string().regex(/^\s*\{\{.*\}\}\s*$/s, 'expected one {{ }} expression here, or a literal');
const members = z.record(z.string(), data);
const headers = z.union([z.record(headerName, data), templated]);
const addresses = z.union([template.min(1), z.array(template.min(1)).min(1)]);

const timeout = duration.optional().describe('The longest this node may take. Default: what is left of the workflow.');

function node<Type extends string, Fields extends z.ZodRawShape>(type: Type, description: string, fields: Fields) {
  return z
    .strictObject({
      id: id.describe('Later nodes read its result under this name.'),
      type: z.literal(type),
      description: z.string().optional(),
      position: z
        .strictObject({ x: z.number(), y: z.number() })
        .optional()
        .describe("Its place on the console's canvas."),
      ...fields,
    })
    .describe(description);
}

const logicNodes = [
  node('http_trigger', 'The call: `trigger.method`, `.path`, `.headers`, `.params`, `.query` and `.body`.', {}),
  node('set_node', 'Builds a value: `<id>.output`.', {
    output: data.nonoptional().describe('JSON whose strings are templates.'),
  }),
  node('code_node', 'Runs JavaScript: `<id>.output`.', {
    code: z.string().min(1).describe('JavaScript. Earlier results are under `input`.'),
    timeout,
  }),
  node('condition_node', 'Takes the branch `true` or `false`.', {
    expression: z.string().min(1).describe('Such as `{{trigger.query.v}} == "2"`. Values are operands, never source.'),
  }),
  node('switch_node', 'Takes the branch whose label equals a value, or else the branch `default`.', {
    expression: template.min(1).describe('A template, such as `{{context.username}}`.'),
  }),
  node('response_node', 'Answers the caller.', {
    status: z
      .union([z.int().min(200).max(599), z.string().regex(/^[2-5]\d\d$|\{\{/, 'expected 200 to 599, or a template')])
      .optional()
      .describe('Default 200.'),
    headers: headers.optional().describe('Names with templates, or one `{{ }}` that gives them.'),
    body: data
      .optional()
      .describe('Text, or JSON whose strings are templates. Default: the result of the node before.'),
  }),
] as const;

const httpNodes = [
  node('http_request_node', 'Calls a URL: `<id>.response.status`, `.headers` and `.body`.', {
    url: template.min(1).describe('A template. Only `env` values may stand in the scheme, host and port.'),
    method: z
      .string()
      .regex(/^[A-Za-z][A-Za-z-]*$|\{\{/, 'expected an HTTP method such as POST, or a template')
      .optional()
      .describe('Default GET, or POST when there is a body.'),
    query: z.union([members, templated]).optional().describe("Parameters added to the URL's own."),
    headers: headers
      .optional()
      .describe("Names with templates, or one `{{ }}` that gives them. None of the caller's is sent unasked."),
    body: data.optional().describe('Text, or JSON whose strings are templates.'),
    credential: id.optional().describe('Of type `apiKey`, `basic`, `oauth2` or `mtls`.'),
    ca: secret.optional().describe("A private authority for the backend's certificate, as PEM."),
    timeout,
  }),
  node('proxy_node', 'Forwards the call as the endpoint would without a workflow: `<id>.response`.', { timeout }),
] as const;

const serviceNodes = [
  node('jwt_node', 'Signs a token, or verifies one and gives its claims: `<id>.output`.', {
    credential: id.describe('Of type `jwt`.'),
    operation: z.enum(['sign', 'verify']),
    claims: z.union([members, templated]).optional().describe('For `sign`: JSON whose strings are templates.'),
    expiresIn: duration.optional().describe('For `sign`. Default 5m.'),
    token: template.optional().describe('For `verify`: a template. A leading `Bearer ` is ignored.'),
    issuer: z.string().min(1).optional().describe('Written by `sign`, required by `verify`.'),
    audience: z.string().min(1).optional().describe('Written by `sign`, required by `verify`.'),
    timeout,
  }),
  node('sql_node', 'Runs one SQL statement: `<id>.output.rows` and `.rowCount`.', {
    credential: id.describe('Of type `postgres`, `sqlserver` or `oracle`.'),
    query: z
      .string()
      .min(1)
      .describe('Fixed text. Parameters are `$1` (PostgreSQL), `@p1` (SQL Server) or `:1` (Oracle).'),
    params: z.array(data).optional().describe('The values to bind, in order; strings are templates.'),
    maxRows: z.int().min(1).optional().describe('The node fails if there are more. Default 1000.'),
    timeout,
  }),
  node('mongodb_node', 'Runs one MongoDB operation: `<id>.output`.', {
    credential: id.describe('Of type `mongodb`.'),
    collection: z.string().min(1),
    operation: z.enum([
      'find',
      'findOne',
      'countDocuments',
      'aggregate',
      'insertOne',
      'updateOne',
      'updateMany',
      'deleteOne',
      'deleteMany',
    ]),
    filter: members.optional().describe('Extended JSON whose strings are templates. A value cannot bring an operator.'),
    document: z.union([members, templated]).optional().describe('For `insertOne`.'),
    update: members.optional().describe('For `updateOne` and `updateMany`, such as `{$set: {...}}`.'),
    upsert: z.boolean().optional().describe('For an update: insert if nothing matches.'),
    pipeline: z.array(members).optional().describe('For `aggregate`.'),
    projection: z
      .record(z.string(), z.union([z.literal([0, 1]), z.boolean()]))
      .optional()
      .describe('For `find` and `findOne`.'),
    sort: z
      .record(z.string(), z.literal([1, -1]))
      .optional()
      .describe('For `find` and `findOne`.'),
    limit: z.int().min(1).optional().describe('For `find` and `aggregate`: the most documents to give. Default 1000.'),
    timeout,
  }),
  node('redis_node', 'Runs one Redis command: `<id>.output`.', {
    credential: id.describe('Of type `redis`.'),
    command: z.string().regex(/^[A-Za-z][\w.]*$/, 'expected one fixed word such as GET; values go in "args"'),
    args: z.array(data).optional().describe('One argument each; strings are templates.'),
    parse: z.boolean().optional().describe('Read a text reply as JSON where it is JSON.'),
    timeout,
  }),
  node('kafka_node', 'Publishes one message: `<id>.output.topic`, `.partition` and `.offset`.', {
    credential: id.describe('Of type `kafka`.'),
    topic: z.string().regex(/^[\w.-]{1,249}$/, 'expected a fixed topic name of letters, digits, ".", "_" or "-"'),
    key: template.optional().describe('A template. Messages with one key keep their order.'),
    value: data.nonoptional().describe('Text, or JSON whose strings are templates.'),
    headers: z.record(z.string(), template).optional(),
    timeout,
  }),
  node('email_node', 'Sends one message: `<id>.output.messageId`.', {
    credential: id.describe('Of type `smtp` or `sendgrid`.'),
    from: template.min(1).describe('`a@example.com` or `Name <a@example.com>`.'),
    to: addresses.describe('Templates that give one address each.'),
    cc: addresses.optional(),
    bcc: addresses.optional(),
    replyTo: template.min(1).optional(),
    subject: template,
    text: template.optional().describe('The plain body.'),
    html: template.optional().describe('The HTML body. Values are escaped.'),
    timeout,
  }),
] as const;

const workflowNode = z
  .discriminatedUnion('type', [...logicNodes, ...httpNodes, ...serviceNodes])
  .meta({ id: 'WorkflowNode' });
export type WorkflowNode = z.infer<typeof workflowNode>;
export type NodeOf<Type extends WorkflowNode['type']> = Extract<WorkflowNode, { type: Type }>;

const edge = z.strictObject({
  from: id,
  to: id,
  branch: z
    .union([z.boolean(), z.string(), z.number()])
    .optional()
    .describe('`true` or `false` after a condition, a label or `default` after a switch, or `error` after a failure.'),
});
export type WorkflowEdge = z.infer<typeof edge>;

export const workflow = z
  .strictObject({
    timeout: duration.optional().describe('The deadline for the whole workflow. Default `--upstream-timeout`.'),
    nodes: z.array(workflowNode).max(500),
    edges: z.array(edge).max(5000),
  })
  .meta({ id: 'Workflow', description: "A graph of steps that takes the place of the endpoint's forwarding." });
export type Workflow = z.infer<typeof workflow>;
