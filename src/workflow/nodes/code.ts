import type { Body } from '../../body/body.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import type { Site } from '../site.js';
import { outputOf, type Step } from '../step.js';

export function codeNode(node: NodeOf<'code_node'>, site: Site): Step<string | Body> {
  const result = site.expression(['code'], { language: 'js', source: node.code, destination: 'json' });
  return {
    input: (task) => (result(task) as string | Body | undefined) ?? 'null',
    run: (json) => outputOf(json),
    show: () => node.code,
  };
}
