import { type Undo, useUndo } from './use-undo.js';
import './workflow.css';
import { Network, Redo2, Trash2, Undo2, Workflow as WorkflowIcon } from 'lucide-react';
import { useState } from 'react';
import type { FieldPath } from '../../../src/config/fault.js';
import type { Api } from '../../../src/config/schema/api.js';
import type { Workflow, WorkflowNode } from '../../../src/config/schema/workflow.js';
import { Button, IconButton } from '../../ui/button.js';
import { Card } from '../../ui/page.js';
import { Empty } from '../../ui/states.js';
import type { Editor } from '../editing/use-editor.js';
import { FormContext, isWithin, useField } from '../forms/form.js';
import { definition } from '../forms/schema.js';
import { Fields } from '../forms/schema-fields.js';
import { Editable } from '../forms/section.js';
import { Outcome } from '../playground/outcome.js';
import type { SampleText } from '../playground/sample.js';
import { SampleForm } from '../playground/sample-form.js';
import { usePlayground } from '../playground/use-playground.js';
import { Canvas } from './canvas.js';
import { addNode, freeId, tidy } from './graph.js';
import { Inspector } from './inspector.js';
import { NODE_KINDS } from './node-kinds.js';

interface WorkflowEditorProps {
  editor: Editor<Api>;
  path: FieldPath;
  sample: Partial<SampleText>;
}

const ADDABLE = (Object.keys(NODE_KINDS) as WorkflowNode['type'][]).filter((type) => type !== 'http_trigger');

function UndoButtons({ canUndo, canRedo, undo, redo }: Undo) {
  return (
    <>
      <IconButton label="Undo" icon={Undo2} busy={!canUndo} onClick={undo} />
      <IconButton label="Redo" icon={Redo2} busy={!canRedo} onClick={redo} />
    </>
  );
}

function Board({
  editor,
  path,
  sample,
  workflow,
  history,
}: WorkflowEditorProps & { workflow: Workflow; history: Undo }) {
  const playground = usePlayground(sample, editor);
  const [selected, select] = useState(workflow.nodes[0]?.id);
  const node = workflow.nodes.find(({ id }) => id === selected);
  const change = (next: Workflow | undefined) => editor.set(path, next);
  const steps = playground.error ? [] : (playground.explanation?.steps ?? []);
  const stepOf = (id: string) => steps.find(({ phase, title }) => phase === 'node' && title === id);
  function outcomeOf(id: string) {
    const at = [...path, 'nodes', workflow.nodes.findIndex((one) => one.id === id)];
    return playground.faults.some((fault) => isWithin(fault.path, at)) ? 'failed' : stepOf(id)?.outcome;
  }
  function add(type: WorkflowNode['type']) {
    const id = freeId(workflow, type);
    change(addNode(workflow, id, type, selected));
    select(id);
  }
  return (
    <FormContext.Provider value={{ ...editor, faults: playground.faults }}>
      <div className="card flush board">
        {!editor.readOnly && (
          <fieldset className="palette" aria-label="Add a node">
            {ADDABLE.map((type) => (
              <Button key={type} look="quiet" icon={NODE_KINDS[type].icon} onClick={() => add(type)}>
                {NODE_KINDS[type].label}
              </Button>
            ))}
          </fieldset>
        )}
        <Canvas
          tools={!editor.readOnly && <UndoButtons {...history} />}
          workflow={workflow}
          readOnly={editor.readOnly}
          selected={selected}
          outcomeOf={outcomeOf}
          onSelect={select}
          onChange={change}
        />
        <section className="inspector stack" aria-label="Inspector">
          {node ? (
            <Inspector
              key={workflow.nodes.indexOf(node)}
              path={path}
              workflow={workflow}
              node={node}
              step={stepOf(node.id)}
              playground={playground}
              onSelect={select}
            />
          ) : (
            <Editable>
              <h2>Workflow</h2>
              <p className="hint">
                Select a node to configure it. A new node follows the selected one; drag between the dots to connect any
                two.
              </p>
              <Fields of={definition('Workflow')} path={path} except={['nodes', 'edges']} />
              <div className="row">
                <Button icon={Network} onClick={() => change(tidy(workflow))}>
                  Tidy the layout
                </Button>
                <Button icon={Trash2} look="danger" onClick={() => change(undefined)}>
                  Remove workflow
                </Button>
              </div>
            </Editable>
          )}
        </section>
      </div>
      <div className="split">
        <SampleForm playground={playground} />
        <Outcome playground={playground} />
      </div>
    </FormContext.Provider>
  );
}

export function WorkflowEditor(props: WorkflowEditorProps) {
  const { value: workflow, set } = useField<Workflow>(props.path);
  const history = useUndo(workflow, set);
  if (workflow) return <Board {...props} workflow={workflow} history={history} />;
  const start = () => set({ nodes: [{ id: 'trigger', type: 'http_trigger' }], edges: [] });
  return (
    <Card flush>
      <Empty
        icon={WorkflowIcon}
        title="This endpoint simply forwards"
        action={
          !props.editor.readOnly && (
            <div className="row">
              <Button look="primary" onClick={start}>
                Add a workflow
              </Button>
              {history.canUndo && (
                <Button icon={Undo2} onClick={history.undo}>
                  Undo
                </Button>
              )}
            </div>
          )
        }
      >
        A workflow takes the place of forwarding: call several backends, branch on the request, read a database. Rules,
        limits and metering still apply around it.
      </Empty>
    </Card>
  );
}
