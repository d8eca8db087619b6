import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import { ApiError, send } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { Button } from '../../ui/button.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { Loaded, NotFound, Notice } from '../../ui/states.js';
import { toast } from '../../ui/toast.js';
import { FormContext } from '../forms/form.js';
import { type Kind, NOUNS, type Resource } from '../management.js';
import { FaultList } from './fault-list.js';
import { type Editor, useEditor, useStored, type Version } from './use-editor.js';

interface EditorPageProps<Of extends Kind> {
  kind: Of;
  id: string;
  children(editor: Editor<Resource<Of>>): ReactNode;
}

/** Loads a resource, and gives its page a form and a bar to save it from. */
export function EditorPage<Of extends Kind>(props: EditorPageProps<Of>) {
  const query = useStored(props.kind, props.id);
  if (query.error instanceof ApiError && query.error.status === 404) return <NotFound />;
  return <Loaded query={query}>{(stored) => <Editing key={props.id} {...props} stored={stored} />}</Loaded>;
}

function Editing<Of extends Kind>({ kind, stored, children }: EditorPageProps<Of> & { stored: Version<Resource<Of>> }) {
  const editor = useEditor(kind, stored);
  return (
    <FormContext.Provider value={editor}>
      {children(editor)}
      {editor.dirty && <SaveBar editor={editor} />}
    </FormContext.Provider>
  );
}

function SaveBar({ editor }: { editor: Editor<unknown> }) {
  const { error, faults } = editor;
  const refusal = error instanceof ApiError ? error : undefined;
  const reason =
    refusal?.status === 412
      ? 'Someone else changed this while you were editing. Discard to load their version.'
      : error?.message;
  return (
    <section className="card save-bar stack tight" aria-label="Unsaved changes">
      {faults.length > 0 && (
        <Notice tone="bad">
          <FaultList faults={faults} />
        </Notice>
      )}
      {reason && !refusal?.faults.length && <Notice tone="bad">{reason}</Notice>}
      <div className="row">
        <span className="label grow">Unsaved changes</span>
        <Button onClick={editor.discard}>Discard</Button>
        <Button look="primary" disabled={editor.saving} onClick={editor.save}>
          Save
        </Button>
      </div>
    </section>
  );
}

export function DeleteButton({ editor }: { editor: Editor<{ id: string }> }) {
  const [, navigate] = useLocation();
  const { kind, stored, resource } = editor;
  async function remove() {
    await send(`/${resource}`, { method: 'DELETE' });
    navigate(`/${kind}`);
    editor.discard();
    toast(`Deleted ${stored.id}`);
    await queries.invalidateQueries({ queryKey: ['choices'] });
  }
  if (editor.readOnly) return null;
  return (
    <DialogButton label="Delete" icon={Trash2}>
      {(close) => (
        <FormDialog
          title={`Delete the ${NOUNS[kind]} ${stored.id}?`}
          submit="Delete"
          danger
          action={remove}
          onClose={close}
        >
          <p>This takes effect at once. Restoring an earlier revision brings it back.</p>
        </FormDialog>
      )}
    </DialogButton>
  );
}
