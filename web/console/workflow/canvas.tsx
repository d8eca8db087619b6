import '@xyflow/react/style.css';
import {
  Background,
  Controls,
  type Edge,
  Handle,
  MarkerType,
  type Node,
  type NodeProps,
  type OnNodesChange,
  Panel,
  Position,
  ReactFlow,
  useReactFlow,
} from '@xyflow/react';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import type { Workflow, WorkflowNode } from '../../../src/config/schema/workflow.js';
import type { Step } from '../../../src/gateway/explanation.js';
import { Emblem } from '../../ui/states.js';
import { OUTCOMES } from '../playground/outcome.js';
import { canConnect, connect, edgeId, moveNodes, NODE_SIZE, positions, remove } from './graph.js';
import { NODE_KINDS } from './node-kinds.js';

type CanvasNode = Node<{ type: WorkflowNode['type']; outcome: Step['outcome'] | undefined }>;

function NodeCard({ id, data: { type, outcome }, isConnectable }: NodeProps<CanvasNode>) {
  const { label, icon, tone } = NODE_KINDS[type];
  const mark = outcome && OUTCOMES[outcome];
  return (
    <div className="node" data-outcome={outcome}>
      {type !== 'http_trigger' && <Handle type="target" position={Position.Top} isConnectable={isConnectable} />}
      <Emblem icon={icon} tone={tone} />
      <div className="grow">
        <p className="label">{id}</p>
        <p className="hint">{label}</p>
      </div>
      {mark && (
        <span className="step-mark" data-tone={mark.tone} role="img" aria-label={outcome}>
          <mark.icon />
        </span>
      )}
      {type !== 'response_node' && <Handle type="source" position={Position.Bottom} isConnectable={isConnectable} />}
    </div>
  );
}

const NODE_TYPES = { card: NodeCard };
const FIT = { maxZoom: 1, padding: 0.12 };

/** Keeps the whole graph in view as it changes shape. */
function Refit({ shape }: { shape: string }) {
  const { fitView } = useReactFlow();
  useEffect(() => {
    if (shape) void fitView(FIT);
  }, [shape, fitView]);
  return null;
}

interface CanvasProps {
  workflow: Workflow;
  readOnly: boolean;
  /** Shown in a corner. */
  tools: ReactNode;
  selected: string | undefined;
  outcomeOf(id: string): Step['outcome'] | undefined;
  onSelect(id: string | undefined): void;
  onChange(workflow: Workflow): void;
}

export function Canvas({ workflow, readOnly, tools, selected, outcomeOf, onSelect, onChange }: CanvasProps) {
  const places = useMemo(() => positions(workflow), [workflow]);
  // A drag reaches the workflow only when it ends.
  const [dragged, setDragged] = useState(new Map<string, CanvasNode['position']>());
  const [selectedEdge, selectEdge] = useState<string>();

  const nodes = workflow.nodes.map(
    ({ id, type }): CanvasNode => ({
      id,
      type: 'card',
      ...NODE_SIZE,
      measured: NODE_SIZE,
      position: dragged.get(id) ?? places.get(id) ?? { x: 0, y: 0 },
      selected: id === selected,
      deletable: type !== 'http_trigger',
      ariaLabel: `Node ${id}`,
      data: { type, outcome: outcomeOf(id) },
    }),
  );
  const edges = workflow.edges.map(
    (edge): Edge => ({
      id: edgeId(edge),
      source: edge.from,
      target: edge.to,
      label: edge.branch?.toString(),
      selected: edgeId(edge) === selectedEdge,
      className: outcomeOf(edge.from) === 'done' && outcomeOf(edge.to) === 'done' ? 'travelled' : undefined,
      markerEnd: { type: MarkerType.ArrowClosed },
    }),
  );

  const onNodesChange: OnNodesChange<CanvasNode> = (changes) => {
    const moved = new Map<string, CanvasNode['position']>();
    let dragging = false;
    for (const change of changes) {
      if (change.type === 'select' && change.selected) onSelect(change.id);
      if (change.type !== 'position' || !change.position) continue;
      moved.set(change.id, change.position);
      dragging ||= change.dragging === true;
    }
    if (moved.size === 0) return;
    setDragged(dragging ? moved : new Map());
    if (!dragging) onChange(moveNodes(workflow, moved));
  };

  return (
    <div className="canvas">
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        fitView
        fitViewOptions={FIT}
        minZoom={0.2}
        zoomOnScroll={false}
        preventScrolling={false}
        nodesDraggable={!readOnly}
        nodesConnectable={!readOnly}
        deleteKeyCode={readOnly ? null : ['Backspace', 'Delete']}
        onNodesChange={onNodesChange}
        onEdgesChange={(changes) => {
          const picked = [...changes].find((change) => change.type === 'select' && change.selected);
          selectEdge(picked?.type === 'select' ? picked.id : undefined);
          if (picked) onSelect(undefined);
        }}
        onPaneClick={() => onSelect(undefined)}
        isValidConnection={({ source, target }) => canConnect(workflow, source, target)}
        onConnect={({ source, target }) => onChange(connect(workflow, source, target))}
        onDelete={(gone) =>
          onChange(
            remove(
              workflow,
              gone.nodes.map(({ id }) => id),
              gone.edges.map(({ id }) => id),
            ),
          )
        }
      >
        <Background />
        <Panel position="top-right">{tools}</Panel>
        <Controls showInteractive={false} fitViewOptions={FIT} />
        <Refit shape={`${nodes.length} ${edges.length} ${workflow.nodes.some(({ position }) => position)}`} />
      </ReactFlow>
    </div>
  );
}
