import type { NodeOf } from '../../config/schema/workflow.js';
import { textField } from '../fields.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

export function switchNode(node: NodeOf<'switch_node'>, site: Site): Step<string | null> {
  if (!node.expression.includes('{{')) site.fault(['expression'], 'expected a template such as {{trigger.query.kind}}');
  const value = textField(site, ['expression'], node.expression);
  const labels = new Set(site.vertex.outgoing.map((edge) => edge.branch));
  // A value that happens to be "error" is not a failure.
  labels.delete('error');
  return {
    input: (task) => value(task) ?? null,
    run(label) {
      const branch = label !== null && labels.has(label) ? label : 'default';
      return { result: { output: branch }, branch };
    },
  };
}
