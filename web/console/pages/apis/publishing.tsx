import { useMutation } from '@tanstack/react-query';
import { EyeOff, Rocket } from 'lucide-react';
import type { FieldPath } from '../../../../src/config/fault.js';
import type { Api } from '../../../../src/config/schema/api.js';
import { send } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { Badge } from '../../../ui/badge.js';
import { Button } from '../../../ui/button.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { toast, toastError } from '../../../ui/toast.js';
import { EffectsOf } from '../../editing/effects.js';
import type { Editor } from '../../editing/use-editor.js';

type Publishable = Pick<Api, 'id' | 'status'>;

export function StatusBadge({ of }: { of: Publishable }) {
  return of.status === 'draft' ? <Badge tone="warn">Draft</Badge> : <Badge tone="good">Published</Badge>;
}

interface PublishProps {
  editor: Editor<Api>;
  /** The API or one of its endpoints, and its address in the management API. */
  of: Publishable;
  at: string;
  /** Its place in the editor's value. */
  path?: FieldPath;
}

export function PublishButton({ editor, of, at, path = [] }: PublishProps) {
  const isDraft = of.status === 'draft';
  async function toggle() {
    await send(`${at}/${isDraft ? 'publish' : 'unpublish'}`, { method: 'POST' });
    await queries.invalidateQueries();
    toast(`${isDraft ? 'Published' : 'Unpublished'} ${of.id}`);
  }
  const { mutate, isPending } = useMutation({ mutationFn: toggle, onError: toastError });
  if (editor.readOnly) return null;
  // With unsaved edits, the status is one more of them.
  if (editor.dirty)
    return (
      <Button
        icon={isDraft ? Rocket : EyeOff}
        onClick={() => editor.set([...path, 'status'], isDraft ? 'published' : 'draft')}
      >
        {isDraft ? 'Publish on saving' : 'Make it a draft'}
      </Button>
    );
  if (isDraft)
    return (
      <Button look="primary" icon={Rocket} busy={isPending} onClick={() => mutate()}>
        Publish
      </Button>
    );
  return (
    <DialogButton label="Unpublish" icon={EyeOff}>
      {(close) => (
        <FormDialog title={`Unpublish ${of.id}?`} submit="Unpublish" danger action={toggle} onClose={close}>
          <p>Callers get 404 from now on, and it leaves the developer portal.</p>
          <EffectsOf method="POST" path={`${at}/unpublish`} />
        </FormDialog>
      )}
    </DialogButton>
  );
}
