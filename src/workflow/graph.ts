// A workflow's nodes and edges as a linked graph, with the faults that stop it from being one.
import { didYouMean, type Fault } from '../config/fault.js';
import type { Workflow, WorkflowNode } from '../config/schema/workflow.js';

export interface Edge {
  /** Its place in the workflow's list. */
  index: number;
  from: Vertex;
  to: Vertex;
  branch: string | undefined;
}

export interface Vertex {
  /** Its place in the workflow's list. */
  index: number;
  node: WorkflowNode;
  incoming: Edge[];
  outgoing: Edge[];
}

export interface Graph {
  trigger: Vertex;
  /** Every node after all of its predecessors. */
  order: Vertex[];
}

/** All that can be reached from `starts`, themselves included. */
export function reach(starts: Iterable<Vertex>, next: (vertex: Vertex) => Vertex[]): Set<Vertex> {
  const seen = new Set(starts);
  for (const vertex of seen) for (const other of next(vertex)) seen.add(other);
  return seen;
}

export const successors = (vertex: Vertex): Vertex[] => vertex.outgoing.map((edge) => edge.to);
export const predecessors = (vertex: Vertex): Vertex[] => vertex.incoming.map((edge) => edge.from);
export const responds = (vertex: Vertex): boolean => vertex.node.type === 'response_node';

/** The response nodes that one branch of a node leads to. */
export function responsesAfter(vertex: Vertex, branch: string | undefined): Vertex[] {
  const targets = vertex.outgoing.filter((edge) => edge.branch === branch).map((edge) => edge.to);
  return [...reach(targets, successors)].filter(responds);
}

function verticesOf(workflow: Workflow, faults: Fault[]): Map<string, Vertex> {
  const vertices = new Map<string, Vertex>();
  workflow.nodes.forEach((node, index) => {
    const fault = (message: string) => faults.push({ path: ['nodes', index, 'id'], message });
    if (vertices.has(node.id)) fault(`another node already has the id "${node.id}"`);
    else vertices.set(node.id, { index, node, incoming: [], outgoing: [] });
    if (node.id === '__proto__') fault('"__proto__" cannot be the id of a node');
    if (node.id === 'trigger' && node.type !== 'http_trigger') fault('the id "trigger" is kept for the http_trigger');
  });
  return vertices;
}

function link(workflow: Workflow, vertices: Map<string, Vertex>, faults: Fault[]): void {
  workflow.edges.forEach((written, index) => {
    const [from, to] = (['from', 'to'] as const).map((end) => {
      const id = written[end];
      if (!vertices.has(id))
        faults.push({
          path: ['edges', index, end],
          message: `no node has the id "${id}"${didYouMean(id, vertices.keys())}`,
        });
      return vertices.get(id);
    });
    if (!from || !to) return;
    const edge = { index, from, to, branch: written.branch?.toString() };
    if (from.outgoing.some((other) => other.to === to && other.branch === edge.branch))
      faults.push({
        path: ['edges', index],
        message: `the edge from "${written.from}" to "${written.to}" is repeated`,
      });
    from.outgoing.push(edge);
    to.incoming.push(edge);
  });
}

function sort(vertices: Vertex[]): Vertex[] {
  const waiting = new Map(vertices.map((vertex) => [vertex, vertex.incoming.length]));
  const order = vertices.filter((vertex) => vertex.incoming.length === 0);
  for (const vertex of order) {
    for (const next of successors(vertex)) {
      const left = (waiting.get(next) ?? 0) - 1;
      waiting.set(next, left);
      if (left === 0) order.push(next);
    }
  }
  return order;
}

/** Each unsorted node has an unsorted predecessor, so walking back among them must come round. */
function cycleAmong(unsorted: Vertex[]): Fault {
  const walked: Edge[] = [];
  let vertex = unsorted[0] as Vertex;
  while (!walked.some((edge) => edge.to === vertex)) {
    const edge = vertex.incoming.find(({ from }) => unsorted.includes(from)) as Edge;
    walked.unshift(edge);
    vertex = edge.from;
  }
  const cycle = walked.slice(0, walked.findIndex((edge) => edge.to === vertex) + 1);
  const ids = [vertex, ...cycle.map((edge) => edge.to)].map(({ node }) => node.id);
  return {
    path: ['edges', Math.max(...cycle.map((edge) => edge.index))],
    message: `a workflow cannot have a cycle: ${ids.join(' -> ')}`,
  };
}

/** Undefined when the faults it adds, whose paths start at the workflow, leave nothing sound to check further. */
export function buildGraph(workflow: Workflow, faults: Fault[]): Graph | undefined {
  const before = faults.length;
  const byId = verticesOf(workflow, faults);
  link(workflow, byId, faults);
  const vertices = [...byId.values()];

  const [trigger, ...others] = vertices.filter(({ node }) => node.type === 'http_trigger');
  if (!trigger) faults.push({ path: ['nodes'], message: 'a workflow needs an http_trigger to start at' });
  for (const { index } of others)
    faults.push({ path: ['nodes', index, 'type'], message: 'a workflow can have only one http_trigger' });
  if (!vertices.some(responds)) faults.push({ path: ['nodes'], message: 'a workflow needs a response_node to end at' });

  const order = sort(vertices);
  if (order.length < vertices.length) faults.push(cycleAmong(vertices.filter((vertex) => !order.includes(vertex))));
  return trigger && faults.length === before ? { trigger, order } : undefined;
}
