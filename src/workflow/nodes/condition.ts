import type { NodeOf } from '../../config/schema/workflow.js';
import type { Site } from '../site.js';
import type { Outcome, Step } from '../step.js';

const TRUE: Outcome = { result: { output: true }, branch: 'true' };
const FALSE: Outcome = { result: { output: false }, branch: 'false' };

export function conditionNode(node: NodeOf<'condition_node'>, site: Site): Step<boolean> {
  const result = site.template(['expression'], node.expression, 'condition');
  return {
    input: (task) => result(task) === true,
    run: (holds) => (holds ? TRUE : FALSE),
    show: () => node.expression,
  };
}
