// Weir's configuration for the agreed work.
import { createHash } from 'node:crypto';
import { EDITED_QUERY, RESHAPE_JQ, recipe, reshape, TOKEN } from '../work.js';

export const JWT = { secret: 'bench-jwt-secret-0123456789abcdef-0123456789', issuer: 'https://issuer.example' };
/** Far more than any run uses, so that limits are checked but never met. */
const PLENTY = 1e12;

const rule = (action, target, name, more) => ({ action, target, name, ...more });
const bodyRule = (value) => rule('replace', 'body', undefined, value);

/** The body of a one-parameter arrow function, as statements that read `source`. */
const inline = (fn, source) => `const raw = ${source};\nreturn ${String(fn).replace('(raw) => ', '')};`;

function reshapeWorkflow(backendUrl, key) {
  const headers = { 'x-backend-key': key, 'x-forwarded-for': '{{request.ip}}', 'x-request-id': '{{uuid()}}' };
  const nodes = [
    { id: 'trigger', type: 'http_trigger' },
    {
      id: 'upstream',
      type: 'http_request_node',
      url: `${backendUrl}/{{trigger.params.body}}?${EDITED_QUERY}`,
      headers,
    },
    { id: 'shape', type: 'code_node', code: inline(recipe, 'input.upstream.response.body') },
    { id: 'reply', type: 'response_node', headers: { 'content-type': 'application/json' }, body: '{{shape.output}}' },
  ];
  return { nodes, edges: nodes.slice(1).map(({ id }, index) => ({ from: nodes[index].id, to: id })) };
}

export function client(index, jwt = false) {
  const tokenHash = createHash('sha256')
    .update(TOKEN + index)
    .digest('hex');
  const auth = jwt ? { type: 'jwt', ...JWT } : { type: 'token', tokenHash };
  return { id: `client-${index}`, product: 'pro', profiles: [{ id: 'live', auth }] };
}

/** `otherApis` have ten endpoints each and are never called. */
export function weirConfig({ backend, key, clients = 1, otherApis = 0, limited = false, jwt = false }) {
  const api = (id, response = [], endpoint = {}) => ({
    id,
    basePath: `/${id}`,
    status: 'published',
    upstream: backend.url,
    request: [
      rule('replace', 'header', 'X-Backend-Key', { value: key }),
      rule('remove', 'header', 'X-Debug'),
      rule('remove', 'query', 'debug'),
      rule('add', 'query', 'source', { value: 'gateway' }),
    ],
    response: [rule('remove', 'header', 'X-Internal'), ...response],
    endpoints: [{ id: 'get', path: '/{body}', ...endpoint }],
  });
  const endpoints = Array.from({ length: 10 }, (_, at) => ({ id: `e${at}`, methods: ['GET'], path: `/r${at}/{id}` }));
  const metric = {
    label: 'calls',
    usage: [{ quantity: 1 }],
    limit: limited ? { units: PLENTY, per: '30d' } : undefined,
  };
  return {
    version: 1,
    apis: [
      api('edit'),
      api('js', [bodyRule({ js: inline(reshape, 'JSON.parse(response.body)') })]),
      api('jq', [bodyRule({ jq: RESHAPE_JQ })]),
      api('rule', [bodyRule({ js: inline(recipe, 'JSON.parse(response.body)') })]),
      api('workflow', [], { workflow: reshapeWorkflow(backend.url, key) }),
      ...Array.from({ length: otherApis }, (_, at) => ({ ...api(`api-${at}`), endpoints })),
    ],
    policies: [{ id: 'rate', limits: [{ requests: PLENTY, per: '1m' }] }],
    products: [
      {
        id: 'pro',
        apis: ['*'],
        policy: limited ? 'rate' : undefined,
        response: [rule('add', 'header', 'X-Plan', { value: 'pro' })],
        metrics: [metric],
      },
    ],
    clients: Array.from({ length: clients }, (_, index) => client(index, jwt)),
  };
}
