import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import { ApiError, send } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { Loaded, NotFound } from '../../ui/states.js';
import { toast } from '../../ui/toast.js';
import { FormContext } from '../forms/form.js';
import { type Kind, NOUNS, type Resource } from '../management.js';
import { EffectsOf } from './effects.js';
import { Warnings } from './fault-list.js';
import { SaveBar } from './save-bar.js';
import { type Editor, useEditor, useStored, type Version } from './use-editor.js';

interface EditingProps<Value> {
  /** Its address in the API. */
  resource: string;
  children(editor: Editor<Value>): ReactNode;
}

/** Loads something, and gives its page a form and a bar to save it from. */
export function Editing<Value>(props: EditingProps<Value>) {
  const query = useStored<Value>(props.resource);
  if (query.error instanceof ApiError && query.error.status === 404) return <NotFound />;
  return <Loaded query={query}>{(stored) => <Form key={props.resource} {...props} stored={stored} />}</Loaded>;
}

function Form<Value>({ resource, stored, children }: EditingProps<Value> & { stored: Version<Value> }) {
  const editor = useEditor(resource, stored);
  return (
    <FormContext.Provider value={editor}>
      {children(editor)}
      {editor.dirty ? (
        <SaveBar editor={editor} />
      ) : (
        editor.warnings.length > 0 && (
          <div className="save-bar" role="status">
            <Warnings warnings={editor.warnings} />
          </div>
        )
      )}
    </FormContext.Provider>
  );
}

type EditorPageProps<Of extends Kind> = { kind: Of; id: string } & Pick<EditingProps<Resource<Of>>, 'children'>;

export function EditorPage<Of extends Kind>({ kind, id, children }: EditorPageProps<Of>) {
  return <Editing resource={`${kind}/${encodeURIComponent(id)}`}>{children}</Editing>;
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
          title={`Delete the ${NOUNS[kind as Kind]} ${stored.id}?`}
          submit="Delete"
          danger
          action={remove}
          onClose={close}
        >
          <p>
            This takes effect at once. Restoring an earlier revision {kind === 'clients' ? 'does not bring' : 'brings'}{' '}
            it back.
          </p>
          <EffectsOf method="DELETE" path={`/${resource}`} />
        </FormDialog>
      )}
    </DialogButton>
  );
}
