// Compiles every node of a workflow. Checking and serving share this, so what passes the one runs in the other.
import { milliseconds } from '../config/duration.js';
import { formatPath } from '../config/fault.js';
import type { Endpoint } from '../config/schema/api.js';
import type { Workflow } from '../config/schema/workflow.js';
import type { Expression } from '../expression/expression.js';
import { buildGraph, responsesAfter, type Vertex } from './graph.js';
import { codeNode } from './nodes/code.js';
import { conditionNode } from './nodes/condition.js';
import { emailNode } from './nodes/email.js';
import { httpRequestNode } from './nodes/http-request.js';
import { jwtNode } from './nodes/jwt.js';
import { kafkaNode } from './nodes/kafka.js';
import { mongodbNode } from './nodes/mongodb.js';
import { proxyNode } from './nodes/proxy.js';
import { redisNode } from './nodes/redis.js';
import { responseNode } from './nodes/response.js';
import { setNode } from './nodes/set.js';
import { sqlNode } from './nodes/sql.js';
import { switchNode } from './nodes/switch.js';
import { triggerNode } from './nodes/trigger.js';
import { checkPaths } from './paths.js';
import { References } from './references.js';
import { type CheckOptions, type Draft, Site } from './site.js';
import type { Step } from './step.js';

export interface PlannedNode extends Vertex {
  step: Step;
  expressions: readonly Expression[];
  /** The field each expression came from. */
  roles: readonly string[];
  /** Infinity when only the workflow's deadline bounds it. */
  timeoutMs: number;
  /** The response nodes its `error` branch leads to; none when it has no such branch. */
  rescuers: readonly number[];
}

export interface Plan {
  /** In the order of the workflow's list. Empty when the graph itself is at fault. */
  nodes: PlannedNode[];
  draft: Draft;
}

function stepOf(site: Site): Step {
  const { node } = site.vertex;
  switch (node.type) {
    case 'http_trigger':
      return triggerNode(site);
    case 'set_node':
      return setNode(node, site);
    case 'code_node':
      return codeNode(node, site);
    case 'condition_node':
      return conditionNode(node, site);
    case 'switch_node':
      return switchNode(node, site);
    case 'response_node':
      return responseNode(node, site);
    case 'http_request_node':
      return httpRequestNode(node, site);
    case 'proxy_node':
      return proxyNode(site);
    case 'jwt_node':
      return jwtNode(node, site);
    case 'sql_node':
      return sqlNode(node, site);
    case 'mongodb_node':
      return mongodbNode(node, site);
    case 'redis_node':
      return redisNode(node, site);
    case 'kafka_node':
      return kafkaNode(node, site);
    case 'email_node':
      return emailNode(node, site);
  }
}

function planNode(site: Site): PlannedNode {
  const { vertex } = site;
  const timeout = 'timeout' in vertex.node ? vertex.node.timeout : undefined;
  const timeoutMs = timeout ? milliseconds(timeout) : Number.POSITIVE_INFINITY;
  if (timeout && timeoutMs > site.draft.deadlineMs)
    site.warn(['timeout'], `the workflow's own timeout of ${site.draft.deadlineMs / 1000}s comes first`);
  const step = stepOf(site);
  return {
    ...vertex,
    step,
    expressions: site.expressions.map(({ expression }) => expression),
    roles: site.expressions.map(({ field }) => formatPath(field)),
    timeoutMs,
    rescuers: responsesAfter(vertex, 'error').map(({ index }) => index),
  };
}

export function planWorkflow(workflow: Workflow, endpoint: Endpoint, options: CheckOptions): Plan {
  const { credentials, environment, limits } = options;
  const draft: Draft = {
    credentials,
    environment,
    limits,
    deadlineMs: workflow.timeout ? milliseconds(workflow.timeout) : limits.upstreamMs,
    restParams: [...endpoint.path.matchAll(/\{([^{}]+)\*\}/g)].map(([, name]) => name as string),
    faults: [],
    warnings: [],
    reads: [],
    passed: new Set(),
  };
  const graph = buildGraph(workflow, draft.faults);
  if (!graph) return { nodes: [], draft };
  checkPaths(graph, draft);
  const nodes = graph.order
    .toReversed()
    .map((vertex) => planNode(new Site(vertex, new References(graph, vertex), draft)));
  return { nodes: nodes.sort((a, b) => a.index - b.index), draft };
}
