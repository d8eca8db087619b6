// Checks that every path of a graph starts at the trigger, takes a branch that exists, and ends at a response.
import type { Fault } from '../config/fault.js';
import { type Edge, type Graph, reach, responds, responsesAfter, successors, type Vertex } from './graph.js';

export interface Findings {
  faults: Fault[];
  warnings: Fault[];
}

function wrongBranch({ from: { node }, branch }: Edge): string | undefined {
  if (node.type === 'response_node') return `"${node.id}" is a response_node, so no edge can leave it`;
  if (node.type === 'http_trigger') return branch === undefined ? undefined : 'an http_trigger has no branches';
  if (branch === 'error') return undefined;
  if (node.type === 'condition_node')
    return branch === 'true' || branch === 'false'
      ? undefined
      : `an edge from the condition "${node.id}" needs the branch true, false or error`;
  if (node.type === 'switch_node')
    return branch === undefined
      ? `an edge from the switch "${node.id}" needs a branch: a label, default or error`
      : undefined;
  return branch === undefined ? undefined : `"${node.id}" is a ${node.type}, whose only branch is error`;
}

/** The branches a node can take without failing, that no edge follows. */
function unwired({ node, outgoing }: Vertex): (string | undefined)[] {
  const branches =
    node.type === 'condition_node' ? ['true', 'false'] : [node.type === 'switch_node' ? 'default' : undefined];
  return branches.filter((branch) => !outgoing.some((edge) => edge.branch === branch));
}

function checkEnds(vertex: Vertex, graph: Graph, { faults, warnings }: Findings): void {
  const { node, outgoing } = vertex;
  const path = ['nodes', vertex.index];
  const missing = unwired(vertex);
  if (outgoing.length === 0 || missing.includes(undefined)) {
    faults.push({ path, message: `"${node.id}" is a dead end: every path must end at a response_node` });
    return;
  }
  // A branch may lead nowhere, as when it guards an optional step, if another path still answers.
  if (missing.length === 0) return;
  if ([...reach([graph.trigger], (other) => (other === vertex ? [] : successors(other)))].some(responds)) return;
  if (node.type === 'switch_node')
    warnings.push({ path, message: `"${node.id}" has no default branch, so a value with no label fails the call` });
  else
    faults.push({
      path,
      message: `"${node.id}" has no ${missing.join(' or ')} branch: every path must end at a response_node`,
    });
}

/** Edges that are followed together but never meet again race to answer. */
function races({ outgoing }: Vertex): boolean {
  return [...new Set(outgoing.map((edge) => edge.branch))].some((branch) => {
    const together = outgoing.filter((edge) => edge.branch === branch);
    if (together.length < 2) return false;
    const ends = together.map((edge) => reach([edge.to], successors));
    return !responsesAfter((together[0] as Edge).from, branch).some((end) => ends.every((seen) => seen.has(end)));
  });
}

/** The paths of what it adds start at the workflow. */
export function checkPaths(graph: Graph, findings: Findings): void {
  const { faults, warnings } = findings;
  const reachable = reach([graph.trigger], successors);
  for (const vertex of graph.order) {
    const path = ['nodes', vertex.index];
    const { id } = vertex.node;
    const before = faults.length;
    for (const edge of vertex.outgoing) {
      const message = wrongBranch(edge);
      const field = edge.branch === undefined ? [] : ['branch'];
      if (message) faults.push({ path: ['edges', edge.index, ...field], message });
    }
    if (!reachable.has(vertex))
      faults.push({ path, message: `"${id}" is unreachable: no path leads to it from the trigger` });
    if (faults.length === before && !responds(vertex)) checkEnds(vertex, graph, findings);
    if (faults.length === before && races(vertex))
      warnings.push({
        path,
        message: `paths from "${id}" run at once but end at different response nodes: the first to answer stops the others`,
      });
  }
}
