import type { Fault, FieldPath } from '../config/fault.js';
import type { Endpoint } from '../config/schema/api.js';
import type { Read } from '../expression/expression.js';
import { planWorkflow } from './plan.js';
import type { CheckOptions } from './site.js';

export interface WorkflowCheck {
  faults: Fault[];
  warnings: Fault[];
  /** What each expression reads, for the caller to check names of variables against. */
  reads: { path: FieldPath; reads: readonly Read[] }[];
}

/** `path` is the endpoint's place in the configuration. */
export function checkWorkflow(endpoint: Endpoint, path: FieldPath, options: CheckOptions): WorkflowCheck {
  if (!endpoint.workflow) return { faults: [], warnings: [], reads: [] };
  const { draft } = planWorkflow(endpoint.workflow, endpoint, options);
  const placed = <T extends { path: FieldPath }>(items: T[]): T[] =>
    items
      .toSorted((a, b) => Number(a.path[1] ?? -1) - Number(b.path[1] ?? -1))
      .map((item) => ({ ...item, path: [...path, 'workflow', ...item.path] }));
  return { faults: placed(draft.faults), warnings: placed(draft.warnings), reads: placed(draft.reads) };
}
