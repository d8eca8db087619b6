// Made-up results that stand in for nodes in `weir explain` and `weir test`.
import { didYouMean } from '../config/fault.js';
import { Problem } from '../http/problem.js';
import type { PlannedNode } from './plan.js';
import { failure, type Outcome, outputOf, type Task } from './step.js';

/** A fault in the sample rather than in the call, so no error branch may hide it. */
export class Uncanned extends Problem {
  constructor(reason: string) {
    super('workflow_failed', 'The workflow failed.', { reason });
  }
}

const OWN_OUTCOME = ['http_trigger', 'condition_node', 'switch_node', 'response_node'];

const FAILURES: Record<string, 'upstream_unreachable' | 'upstream_timeout'> = {
  unreachable: 'upstream_unreachable',
  timeout: 'upstream_timeout',
};

export function unknownCanned(canned: Record<string, unknown>, nodes: readonly PlannedNode[]): Problem | undefined {
  const ids = nodes.filter(({ node }) => !OWN_OUTCOME.includes(node.type)).map(({ node }) => node.id);
  const id = Object.keys(canned).find((key) => !ids.includes(key));
  return id === undefined
    ? undefined
    : new Uncanned(`nodes.${id}: no node of that id takes a canned result${didYouMean(id, ids)}`);
}

const only = <Key extends string>(value: unknown, key: Key): value is Record<Key, unknown> =>
  typeof value === 'object' && value !== null && Object.keys(value).join() === key;

/** Undefined for a node that has no canned result. Throws the failure that one stands for. */
export function cannedOutcome({ node, step }: PlannedNode, task: Task): Outcome | Promise<Outcome> | undefined {
  const { canned = {} } = task.call;
  if (!Object.hasOwn(canned, node.id)) return undefined;
  const value = canned[node.id];
  if (only(value, 'error')) {
    const reason = String(value.error);
    const code = Object.hasOwn(FAILURES, reason) ? FAILURES[reason] : undefined;
    throw code ? new Problem(code, 'A service that the workflow needs gave no answer.', { reason }) : failure(reason);
  }
  if (step.canned) return step.canned(only(value, 'response') ? value.response : value);
  return outputOf(JSON.stringify((only(value, 'output') ? value.output : value) ?? null));
}
