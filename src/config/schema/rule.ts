import { z } from 'zod';
import { condition, endpointReferences } from './fields.js';

export const rule = z
  .strictObject({
    target: z
      .enum(['header', 'query', 'path', 'body', 'status', 'event'])
      .optional()
      .describe('`query` and `path` are for requests, `status` and `event` for responses. `reject` takes none.'),
    action: z
      .enum(['add', 'replace', 'default', 'remove', 'rename', 'allow', 'reject'])
      .describe('What to do; see the page on rules.'),
    name: z.string().min(1).optional().describe('The header (any case) or parameter (exact case).'),
    names: z.array(z.string().min(1)).optional().describe('Several names, for `remove` and `allow`.'),
    to: z.string().min(1).optional().describe('The new name, for `rename`.'),
    value: z
      .unknown()
      .optional()
      .describe('A literal. A list gives one header or parameter each; a body that is not a string is sent as JSON.'),
    js: z.string().min(1).optional().describe('The value, from JavaScript.'),
    jq: z.string().min(1).optional().describe('The value, from jq.'),
    template: z.string().optional().describe('The value, from a `{{ }}` template.'),
    multiple: z
      .boolean()
      .optional()
      .describe("An expression's list gives one header or parameter for each item. The default for `Set-Cookie`."),
    status: z.int().min(400).max(599).optional().describe('For `reject`. Default 403.'),
    detail: z.string().optional().describe('For `reject`: what the caller is told.'),
    contentType: z
      .string()
      .regex(/^[\w.+-]+\/[\w.+-]+[ -~]*$/, 'expected a media type such as application/json')
      .optional()
      .describe('The media type of a new body. By default the old one is kept.'),
    isJson: z
      .boolean()
      .optional()
      .describe(
        'The new body is JSON, so the message gets a JSON type unless it has one. Implied by a `value` that is not text.',
      ),
    when: condition.optional().describe('Apply the rule only if this is true.'),
    endpoints: endpointReferences
      .optional()
      .describe("On a product's rule: only for these, as `api` or `api.endpoint`."),
    onError: z
      .enum(['fail', 'skip'])
      .optional()
      .describe('When an expression fails: answer 500 (`fail`, the default) or leave the rule out (`skip`).'),
  })
  .meta({ id: 'Rule' });
export type Rule = z.infer<typeof rule>;

export const ruleLists = {
  request: z.array(rule).optional().describe('Rules for the request, in order.'),
  response: z.array(rule).optional().describe('Rules for the response, in order.'),
};
