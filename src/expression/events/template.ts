// Follows the events through a template.
import { isNumber, toNumber } from '../../json/value.js';
import type { ExpressionSpec } from '../expression.js';
import { conditionTemplate } from '../template/condition.js';
import { parseTemplate } from '../template/parser.js';
import type { Node } from '../template/syntax.js';
import type { EventUse, Traces } from './traces.js';

export function traceTemplate({ source, destination }: ExpressionSpec, events: EventUse): void {
  function member(traces: Traces, key: string): Traces {
    return /^-?\d+$/.test(key) ? events.at(traces, Number(key)) : events.member(traces, key);
  }

  const use = (nodes: readonly Node[]): Traces => events.use(nodes.flatMap(trace));

  function trace(node: Node): Traces {
    switch (node.type) {
      case 'literal':
        return [];
      case 'variable':
        return [node.root, ...node.keys].reduce(member, [{ kind: 'scope' }]);
      case 'member': {
        const key = node.key.type === 'literal' ? node.key.value : undefined;
        if (isNumber(key)) return events.at(trace(node.object), toNumber(key));
        return typeof key === 'string' ? member(trace(node.object), key) : use([node.object, node.key]);
      }
      case 'call':
        if (node.name === 'len') return events.length(node.args.flatMap(trace));
        return node.name === 'first' || node.name === 'last' ? events.at(node.args.flatMap(trace), 0) : use(node.args);
      case 'array':
        return use(node.items);
      case 'object':
        return use(node.members.map(([, value]) => value));
      case 'logical':
        return use([node.left, node.right]);
      case 'conditional':
        return use([node.test, node.whenTrue, node.whenFalse]);
    }
  }

  const parts = parseTemplate(destination === 'condition' ? conditionTemplate(source) : source);
  use(parts.flatMap((part) => (typeof part === 'string' ? [] : part.node)));
}
