// Which results one node may read: those of the nodes that can have run before it.
import { didYouMean } from '../config/fault.js';
import type { WorkflowNode } from '../config/schema/workflow.js';
import type { Expression } from '../expression/expression.js';
import { ROOT_NAMES } from '../expression/variables.js';
import { type Graph, predecessors, reach, type Vertex } from './graph.js';

const TRIGGER_FIELDS = ['method', 'path', 'headers', 'params', 'query', 'body'];
const RESPONSE_FIELDS = ['status', 'headers', 'body'];

export interface BadReference {
  message: string;
  /** The word at fault. */
  name: string;
  /** JavaScript may probe for a field on purpose. */
  doubtful?: boolean;
}

export const callsHttp = ({ type }: WorkflowNode): boolean => type === 'http_request_node' || type === 'proxy_node';

export class References {
  /** The ids that expressions know as nodes. It includes those out of reach, so that a fault can say why. */
  readonly names: string[];
  private readonly all = new Map<string, Vertex>();
  private readonly upTo: Set<Vertex>;

  constructor(
    graph: Graph,
    private readonly reader: Vertex,
  ) {
    this.upTo = reach([reader], predecessors);
    for (const vertex of graph.order) this.all.set(vertex.node.id, vertex);
    this.all.set('trigger', graph.trigger);
    this.upTo.add(graph.trigger);
    // A node that is named like a variable hides it, but only from the nodes after it.
    this.names = [...this.all.keys()].filter((id) => this.earlier(id) || !ROOT_NAMES.includes(id));
  }

  /** The node of that id, if it can have run. */
  earlier(id: string): Vertex | undefined {
    const vertex = this.all.get(id);
    return vertex && vertex !== this.reader && this.upTo.has(vertex) ? vertex : undefined;
  }

  /** The parts of an earlier node's result that can be there when the reader runs. */
  fieldsOf({ node, outgoing }: Vertex): string[] {
    if (node.type === 'http_trigger') return TRIGGER_FIELDS;
    const edges = outgoing.filter((edge) => this.upTo.has(edge.to));
    // Where paths join, the reader also runs after an outcome whose own edges do not lead to it.
    const joined = [...this.upTo].some((vertex) => new Set(predecessors(vertex)).size > 1);
    const possible = joined ? outgoing : edges;
    return [
      ...(possible.some((edge) => edge.branch !== 'error') ? [callsHttp(node) ? 'response' : 'output'] : []),
      ...(possible.some((edge) => edge.branch === 'error') ? ['error'] : []),
    ];
  }

  check({ reads, spec }: Expression): BadReference[] {
    const found = new Map<string, BadReference>();
    for (const [root, id, ...place] of reads) {
      if (root !== 'nodes' || id === undefined || (id in Object.prototype && !this.all.has(id))) continue;
      const bad = this.checkNode(id) ?? this.checkField(id, place, spec.language === 'js');
      if (bad) found.set(bad.message, bad);
    }
    return [...found.values()];
  }

  private checkNode(id: string): BadReference | undefined {
    if (this.earlier(id)) return undefined;
    const message = this.all.has(id)
      ? `"${id}" cannot have run before "${this.reader.node.id}": no path of edges leads from the one to the other`
      : `no node has the id "${id}"${didYouMean(id, this.all.keys())}`;
    return { message, name: id };
  }

  private checkField(id: string, [field, part]: readonly string[], doubtful: boolean): BadReference | undefined {
    const unknown = (owner: string, name: string | undefined, known: string[]) =>
      name === undefined || known.includes(name)
        ? undefined
        : {
            message: `${owner} has no "${name}" here, only ${known.join(', ')}${didYouMean(name, known)}`,
            name,
            doubtful,
          };
    return (
      unknown(id, field, this.fieldsOf(this.all.get(id) as Vertex)) ??
      (field === 'response' ? unknown(`${id}.response`, part, RESPONSE_FIELDS) : undefined)
    );
  }
}
