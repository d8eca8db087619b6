import { Trash2, X } from 'lucide-react';
import { createElement, Fragment, useState } from 'react';
import type { FieldPath } from '../../../src/config/fault.js';
import type { Workflow, WorkflowEdge, WorkflowNode } from '../../../src/config/schema/workflow.js';
import type { Step } from '../../../src/gateway/explanation.js';
import { IconButton } from '../../ui/button.js';
import { CodeEditor, JsonBlock } from '../../ui/code.js';
import { Field, Hint, Input, type Option, Select } from '../../ui/field.js';
import { Emblem } from '../../ui/states.js';
import { useField, useForm } from '../forms/form.js';
import { Group } from '../forms/list-fields.js';
import { definition, idFault, tagOf, variants } from '../forms/schema.js';
import { Fields } from '../forms/schema-fields.js';
import { Editable } from '../forms/section.js';
import type { Playground } from '../playground/use-playground.js';
import { canConnect, connect, edgeId, remove, rename } from './graph.js';
import { NODE_KINDS } from './node-kinds.js';

interface NodeProps {
  /** Of the workflow. */
  path: FieldPath;
  workflow: Workflow;
  node: WorkflowNode;
}

/** Edges know a node by its id, so the graph takes a new one only while it is valid and free. */
function IdField({ path, workflow, node, onRename }: NodeProps & { onRename(id: string): void }) {
  const { set } = useField<Workflow>(path);
  const { errors } = useField([...path, 'nodes', workflow.nodes.indexOf(node), 'id']);
  const [refused, setRefused] = useState<{ text: string; why: string }>();
  function type(text: string) {
    const why = idFault(
      text,
      workflow.nodes.filter((other) => other !== node),
    );
    setRefused(why ? { text, why } : undefined);
    if (why) return;
    set(rename(workflow, node.id, text));
    onRename(text);
  }
  return (
    <Field
      label="Node ID"
      hint="Later nodes read its result under this name."
      errors={refused ? [refused.why] : errors}
    >
      {(control) => (
        <Input {...control} value={refused?.text ?? node.id} onChange={type} onBlur={() => setRefused(undefined)} />
      )}
    </Field>
  );
}

function Branch({ path, edge, after }: { path: FieldPath; edge: WorkflowEdge; after: WorkflowNode['type'] }) {
  const { set, errors } = useField<WorkflowEdge['branch']>([...path, 'branch']);
  const control = {
    'aria-label': `Branch to ${edge.to}`,
    'aria-invalid': errors.length > 0,
    value: String(edge.branch ?? ''),
  };
  if (after === 'switch_node') return <Input {...control} onChange={set} />;
  if (after === 'condition_node')
    return (
      <Select
        {...control}
        options={['true', 'false', ['error', 'On error']]}
        onChange={(branch) => set(branch === 'error' ? branch : branch === 'true')}
      />
    );
  const onError: Option[] = after === 'http_trigger' ? [] : [['error', 'On error']];
  return (
    <Select {...control} options={[['', 'On success'], ...onError]} onChange={(branch) => set(branch || undefined)} />
  );
}

/** The edges that leave a node. This is also the way to connect nodes without a pointer. */
function NextSteps({ path, workflow, node }: NodeProps) {
  const { set } = useField<Workflow>(path);
  const targets = workflow.nodes.filter(({ id }) => canConnect(workflow, node.id, id)).map(({ id }) => id);
  const rows = workflow.edges.map(
    (edge, index) =>
      edge.from === node.id &&
      createElement(
        'div',
        { className: 'pair' },
        <Branch path={[...path, 'edges', index]} edge={edge} after={node.type} />,
        <code className="edge-target">→ {edge.to}</code>,
        <IconButton
          label={`Disconnect ${edge.to}`}
          icon={X}
          onClick={() => set(remove(workflow, [], [edgeId(edge)]))}
        />,
      ),
  );
  return (
    <Group label="Next steps">
      {createElement(Fragment, null, ...rows)}
      <Select
        aria-label="Connect to"
        options={[['', 'Connect to…'], ...targets]}
        value=""
        onChange={(to) => set(connect(workflow, node.id, to))}
      />
    </Group>
  );
}

function SampleRun({
  node,
  step,
  playground: { text, edit },
}: {
  node: WorkflowNode;
  step: Step | undefined;
  playground: Playground;
}) {
  const isHttp = node.type === 'proxy_node' || node.type === 'http_request_node';
  return (
    <>
      {NODE_KINDS[node.type].external && (
        <Field
          label="Canned result"
          hint={
            isHttp
              ? "For the sample only: `{status, headers, body}`. Default: the sample's upstream reply."
              : 'For the sample only.'
          }
        >
          {(control) => (
            <CodeEditor
              {...control}
              language="json"
              value={text.nodes[node.id] ?? ''}
              onChange={(result) => edit({ nodes: { ...text.nodes, [node.id]: result } })}
            />
          )}
        </Field>
      )}
      <Group label="Output in the sample">
        {step?.output !== undefined && <JsonBlock value={step.output} />}
        {step?.output === undefined && (
          <p className={step?.outcome === 'failed' ? 'fault' : 'hint'}>
            {step?.note ?? 'The sample did not reach this node.'}
          </p>
        )}
      </Group>
    </>
  );
}

interface InspectorProps extends NodeProps {
  step: Step | undefined;
  playground: Playground;
  onSelect(id: string | undefined): void;
}

export function Inspector({ step, playground, onSelect, ...at }: InspectorProps) {
  const { path, workflow, node } = at;
  const form = useForm();
  const { label, icon, tone } = NODE_KINDS[node.type];
  const schema = variants(definition('WorkflowNode')).find((variant) => tagOf(variant)?.[1] === node.type) ?? {};
  return (
    <>
      <header className="row">
        <Emblem icon={icon} tone={tone} />
        <h2 className="grow">{label}</h2>
        {!form.readOnly && node.type !== 'http_trigger' && (
          <IconButton label="Remove node" icon={Trash2} onClick={() => form.set(path, remove(workflow, [node.id]))} />
        )}
      </header>
      <Hint text={schema.description ?? ''} />
      <Editable>
        <IdField {...at} onRename={onSelect} />
        <Fields
          of={schema}
          path={[...path, 'nodes', workflow.nodes.indexOf(node)]}
          except={['id', 'position', 'description']}
        />
        {node.type !== 'response_node' && <NextSteps {...at} />}
      </Editable>
      <SampleRun node={node} step={step} playground={playground} />
    </>
  );
}
