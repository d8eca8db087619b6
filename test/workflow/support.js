// Builds workflows briefly, and serves them through the real gateway.
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { credential } from '#weir/config/schema/credential';
import { workflow as schema } from '#weir/config/schema/workflow';
import { checkWorkflow } from '#weir/workflow/check';
import { startGateway } from '../support/gateway.js';

const builder = (type) => (id, fields) => ({ id, type, ...fields });

export const trigger = { id: 'trigger', type: 'http_trigger' };
export const set = (id, output) => ({ id, type: 'set_node', output });
export const code = (id, source, more) => ({ id, type: 'code_node', code: source, ...more });
export const condition = (id, expression) => ({ id, type: 'condition_node', expression });
export const choose = (id, expression) => ({ id, type: 'switch_node', expression });
export const http = (id, url, more) => ({ id, type: 'http_request_node', url, ...more });
export const reply = (fields, id = 'reply') => ({ id, type: 'response_node', ...fields });
export const [proxy, jwt, sql, mongodb, redis, kafka, email] = [
  'proxy',
  'jwt',
  'sql',
  'mongodb',
  'redis',
  'kafka',
  'email',
].map((name) => builder(`${name}_node`));

/** Each edge is `from to` or `from to branch`. The trigger is added. */
export const graph = (nodes, ...edges) => ({
  nodes: [trigger, ...nodes],
  edges: edges.map((words) => words.split(' ')).map(([from, to, branch]) => ({ from, to, ...(branch && { branch }) })),
});

/** The nodes one after another, and then a response unless the last is one. */
export function chain(...given) {
  const nodes = given.at(-1).type === 'response_node' ? given : [...given, reply()];
  return graph(nodes, ...nodes.map(({ id }, i) => `${nodes[i - 1]?.id ?? 'trigger'} ${id}`));
}

/** One node whose failure is answered with 418 and all of `<id>.error`. */
export const caught = (node) =>
  graph(
    [node, reply(), reply({ status: 418, body: `{{ ${node.id}.error }}` }, 'failed')],
    `trigger ${node.id}`,
    `${node.id} reply`,
    `${node.id} failed error`,
  );

/** One MongoDB operation, `caught`, on the collection `c` of the credential `mongo`. */
export const documents = (operation, fields) =>
  caught(mongodb('m', { credential: 'mongo', collection: 'c', operation, ...fields }));

export const endpointsOf = (workflows) =>
  Object.entries(workflows).flatMap(([id, workflow]) => [
    { id, path: `/${id}`, workflow },
    { id: `${id}-below`, path: `/${id}/{rest*}`, workflow },
  ]);

/** Serves each workflow at `/w/<name>` and below. `run(name, request)` calls one; `request.path` is appended. */
export async function serve(t, workflows, { api, apis = [], env, ...config } = {}) {
  const open = { id: 'w', basePath: '/w', auth: 'none', endpoints: endpointsOf(workflows), ...api };
  const gateway = await startGateway(t, { apis: [open, ...apis], ...config }, { env });
  return {
    ...gateway,
    run: (name, request = {}) => gateway.call({ ...request, path: `/w/${name}${request.path ?? ''}` }),
  };
}

export const optionsOf = ({ credentials = [], variables = {} } = {}) => ({
  credentials: new Map(credentials.map((one) => [one.id, credential.parse(one)])),
  environment: { variables, files: {} },
  limits: DEFAULT_LIMITS,
});

export const endpointOf = (workflow) => ({ id: 'e', path: '/', workflow: schema.parse(workflow) });

export const check = (workflow, options) => checkWorkflow(endpointOf(workflow), [], optionsOf(options));
