// Edits of a workflow as data. The canvas only draws the result.
import { Graph, layout } from '@dagrejs/dagre';
import type { Workflow, WorkflowEdge, WorkflowNode } from '../../../src/config/schema/workflow.js';
import { NODE_KINDS } from './node-kinds.js';

export const NODE_SIZE = { width: 200, height: 56 };

type Point = { x: number; y: number };

export const edgeId = ({ from, to, branch }: WorkflowEdge) => JSON.stringify([from, to, branch]);

/** Where each node is: its saved place, or else one worked out from the edges. */
export function positions({ nodes, edges }: Workflow): Map<string, Point> {
  const graph = new Graph().setGraph({ nodesep: 48, ranksep: 52 });
  for (const { id } of nodes) graph.setNode(id, { ...NODE_SIZE });
  for (const { from, to } of edges) if (graph.hasNode(from) && graph.hasNode(to)) graph.setEdge(from, to, {});
  layout(graph);
  return new Map(nodes.map(({ id, position }) => [id, position ?? { x: graph.node(id).x, y: graph.node(id).y }]));
}

/** Pins every node, so that the others stay still when one is moved. */
export function moveNodes(workflow: Workflow, moved: Map<string, Point>): Workflow {
  const places = new Map([...positions(workflow), ...moved]);
  const rounded = ({ x, y }: Point = { x: 0, y: 0 }) => ({ x: Math.round(x), y: Math.round(y) });
  return { ...workflow, nodes: workflow.nodes.map((node) => ({ ...node, position: rounded(places.get(node.id)) })) };
}

export const tidy = (workflow: Workflow): Workflow => ({
  ...workflow,
  nodes: workflow.nodes.map(({ position: _position, ...node }) => node),
});

function reaches({ edges }: Workflow, from: string, to: string): boolean {
  const seen = new Set([from]);
  for (const id of seen) for (const edge of edges) if (edge.from === id) seen.add(edge.to);
  return seen.has(to);
}

const typeOf = ({ nodes }: Workflow, id: string) => nodes.find((node) => node.id === id)?.type;

export function canConnect(workflow: Workflow, from: string, to: string): boolean {
  return (
    typeOf(workflow, from) !== 'response_node' &&
    typeOf(workflow, to) !== 'http_trigger' &&
    !reaches(workflow, to, from)
  );
}

/** After a condition or a switch, the new edge takes the first branch that is still free. */
export function connect(workflow: Workflow, from: string, to: string): Workflow {
  const taken = workflow.edges.filter((edge) => edge.from === from).map(({ branch }) => String(branch));
  const edge: WorkflowEdge = { from, to };
  if (typeOf(workflow, from) === 'condition_node') edge.branch = !taken.includes('true');
  if (typeOf(workflow, from) === 'switch_node')
    edge.branch = taken.includes('default') ? `case-${taken.length}` : 'default';
  return workflow.edges.some((other) => edgeId(other) === edgeId(edge))
    ? workflow
    : { ...workflow, edges: [...workflow.edges, edge] };
}

export function freeId({ nodes }: Workflow, type: WorkflowNode['type']): string {
  const { id } = NODE_KINDS[type];
  let free: string = id;
  for (let n = 2; nodes.some((node) => node.id === free); n++) free = `${id}-${n}`;
  return free;
}

/** Adds a node, following `after` if that can be followed. */
export function addNode(
  workflow: Workflow,
  id: string,
  type: WorkflowNode['type'],
  after: string | undefined,
): Workflow {
  const node = { id, type, ...NODE_KINDS[type].start } as WorkflowNode;
  const pinned = workflow.nodes.flatMap(({ position }) => position ?? []);
  if (pinned.length > 0) {
    const above = workflow.nodes.find((other) => other.id === after)?.position;
    const place = { x: above?.x ?? 0, y: (above?.y ?? Math.max(...pinned.map(({ y }) => y))) + 2 * NODE_SIZE.height };
    const overlaps = ({ x, y }: Point) =>
      Math.abs(x - place.x) < NODE_SIZE.width && Math.abs(y - place.y) < NODE_SIZE.height;
    while (pinned.some(overlaps)) place.x += NODE_SIZE.width + 48;
    node.position = place;
  }
  const grown = { ...workflow, nodes: [...workflow.nodes, node] };
  return after && typeOf(grown, after) && canConnect(grown, after, id) ? connect(grown, after, id) : grown;
}

export function remove(workflow: Workflow, nodeIds: string[], edgeIds: string[] = []): Workflow {
  const gone = (edge: WorkflowEdge) =>
    nodeIds.includes(edge.from) || nodeIds.includes(edge.to) || edgeIds.includes(edgeId(edge));
  return {
    ...workflow,
    nodes: workflow.nodes.filter(({ id }) => !nodeIds.includes(id)),
    edges: workflow.edges.filter((edge) => !gone(edge)),
  };
}

export function rename(workflow: Workflow, before: string, after: string): Workflow {
  const renamed = (id: string) => (id === before ? after : id);
  return {
    ...workflow,
    nodes: workflow.nodes.map((node) => ({ ...node, id: renamed(node.id) })),
    edges: workflow.edges.map((edge) => ({ ...edge, from: renamed(edge.from), to: renamed(edge.to) })),
  };
}
