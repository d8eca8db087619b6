import type { Body } from '../../body/body.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import { jsonBodyField } from '../fields.js';
import type { Site } from '../site.js';
import { outputOf, type Step } from '../step.js';

export function setNode(node: NodeOf<'set_node'>, site: Site): Step<string | Body> {
  return {
    input: jsonBodyField(site, ['output'], node.output),
    run: (json) => outputOf(json),
    show: () => node.output,
  };
}
