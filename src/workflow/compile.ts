import { formatPath } from '../config/fault.js';
import type { Endpoint } from '../config/schema/api.js';
import { touches } from '../expression/expression.js';
import { bodyReads } from '../expression/variables.js';
import type { Evaluator } from '../pool/evaluator.js';
import { planWorkflow } from './plan.js';
import type { CompiledWorkflow } from './run.js';
import { Runner } from './runner.js';
import type { CheckOptions } from './site.js';
import type { Outside } from './step.js';

export interface CompileOptions extends CheckOptions, Outside {
  evaluator: Evaluator;
}

/** For an endpoint whose workflow has passed `checkWorkflow`. */
export function compileWorkflow(endpoint: Endpoint, options: CompileOptions): CompiledWorkflow {
  if (!endpoint.workflow) throw new Error(`the endpoint ${endpoint.id} has no workflow`);
  const { nodes, draft } = planWorkflow(endpoint.workflow, endpoint, options);
  const trigger = nodes.find(({ node }) => node.type === 'http_trigger');
  if (!trigger || draft.faults.length > 0) {
    const faults = draft.faults.map((fault) => `${formatPath(fault.path)}: ${fault.message}`);
    throw new Error(`the workflow of ${endpoint.id} cannot run: ${faults.join('; ')}`);
  }

  const reads = draft.reads.flatMap((entry) => entry.reads);
  const read =
    bodyReads(reads).request || ['trigger', trigger.node.id].some((id) => touches(reads, 'nodes', id, 'body'));
  const passed = [...draft.passed].some(({ index }) => index === trigger.index);
  const proxies = nodes.filter(({ node }) => node.type === 'proxy_node').length;
  const program = {
    name: endpoint.id,
    nodes,
    trigger,
    waiting: nodes.map(({ incoming }) => incoming.length),
    deadlineMs: draft.deadlineMs,
    limits: draft.limits,
    evaluator: options.evaluator,
    outside: { network: options.network, connections: options.connections },
  };
  return {
    // A streamed body can be forwarded only once.
    readsBody: read || passed || proxies > 1,
    decodesBody: read,
    proxies: proxies > 0,
    run: (call) => new Runner(program, call),
  };
}
