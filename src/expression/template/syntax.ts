import type { Json } from '../../json/value.js';
import type { TemplateFunction } from './functions/definition.js';

export type LogicalOperator = '&&' | '||' | '??';

/** `at` is where it starts in the template. Operators that evaluate all their operands are calls. */
export type Node = { at: number } & (
  | { type: 'literal'; value: Json }
  | { type: 'variable'; root: string; keys: string[] }
  | { type: 'member'; object: Node; key: Node }
  | { type: 'array'; items: Node[] }
  | { type: 'object'; members: [key: string, value: Node][] }
  | { type: 'call'; name: string; callee: TemplateFunction; args: Node[] }
  | { type: 'logical'; operator: LogicalOperator; left: Node; right: Node }
  | { type: 'conditional'; test: Node; whenTrue: Node; whenFalse: Node }
);

/** One `{{ }}`; `start` and `end` take in the braces. */
export interface Hole {
  node: Node;
  start: number;
  end: number;
}

/** Static text is never empty. */
export type Part = string | Hole;
