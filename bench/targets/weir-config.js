// Weir's configuration for the agreed work.
import { createHash } from 'node:crypto';
import { EDITED_QUERY, jobsOn, recipe, routeOf, TOKEN } from '../work.js';

export const JWT = { secret: 'bench-jwt-secret-0123456789abcdef-0123456789', issuer: 'https://issuer.example' };
/** Far more than any run uses, so that limits are checked but never met. */
const PLENTY = 1e12;

const rule = (action, target, name, more) => ({ action, target, name, ...more });
const bodyRule = (value) => rule('replace', 'body', undefined, value);

const recipeOn = (source) => `const doc = ${source};\nreturn ${String(recipe).replace('(doc) => ', '')};`;

/** Each job in each language, on the response and on the request. */
const programsOn = (body) =>
  Object.entries(jobsOn(body)).flatMap(([job, { js, jq, units }]) =>
    ['response', 'request'].flatMap((side) =>
      Object.entries({
        js: `const doc = JSON.parse(${side}.body);\n${js}`,
        jq: `.${side}.body | fromjson | ${jq}`,
      }).map(([language, source]) => ({
        id: routeOf({ job, language, onRequest: side === 'request' }),
        side,
        meters: units !== undefined,
        expression: { [language]: source },
      })),
    ),
  );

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
    { id: 'shape', type: 'code_node', code: recipeOn('input.upstream.response.body') },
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
export function weirConfig({
  backend,
  key,
  body = '1k',
  tls,
  clients = 1,
  otherApis = 0,
  limited = false,
  jwt = false,
}) {
  const api = (id, { request = [], response = [], endpoint } = {}) => ({
    id,
    basePath: `/${id}`,
    status: 'published',
    upstream: tls ? { url: backend.tlsUrl, ca: { file: backend.certificateFile } } : backend.url,
    request: [
      rule('replace', 'header', 'X-Backend-Key', { value: key }),
      rule('remove', 'header', 'X-Debug'),
      rule('remove', 'query', 'debug'),
      rule('add', 'query', 'source', { value: 'gateway' }),
      ...request,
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
  const programs = programsOn(body);
  const readings = programs.filter(({ meters }) => meters);
  const read = {
    label: 'read',
    usage: readings.map(({ id, expression }) => ({ endpoints: [id], quantity: expression })),
  };
  return {
    version: 1,
    apis: [
      api('edit'),
      ...programs.map(({ id, side, meters, expression }) => api(id, meters ? {} : { [side]: [bodyRule(expression)] })),
      api('rule', { response: [bodyRule({ js: recipeOn('JSON.parse(response.body)') })] }),
      api('workflow', { endpoint: { workflow: reshapeWorkflow(backend.url, key) } }),
      ...Array.from({ length: otherApis }, (_, at) => ({ ...api(`api-${at}`), endpoints })),
    ],
    policies: [{ id: 'rate', limits: [{ requests: PLENTY, per: '1m' }] }],
    products: [
      {
        id: 'pro',
        apis: ['*'],
        policy: limited ? 'rate' : undefined,
        response: [rule('add', 'header', 'X-Plan', { value: 'pro' })],
        metrics: [metric, read],
      },
    ],
    clients: Array.from({ length: clients }, (_, index) => client(index, jwt)),
  };
}
