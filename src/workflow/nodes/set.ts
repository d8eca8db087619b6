import type { NodeOf } from '../../config/schema/workflow.js';
import { jsonField } from '../fields.js';
import type { Site } from '../site.js';
import { outputOf, type Step } from '../step.js';

export function setNode(node: NodeOf<'set_node'>, site: Site): Step<string> {
  return { input: jsonField(site, ['output'], node.output), run: (json) => outputOf(json), show: () => node.output };
}
