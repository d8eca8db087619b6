import { useLayoutEffect, useRef } from 'react';
import { ApiError } from '../../session/api.js';
import { Button } from '../../ui/button.js';
import { FormDialog } from '../../ui/dialog.js';
import { Notice } from '../../ui/states.js';
import { Effects } from './effects.js';
import { FaultList } from './fault-list.js';
import { Conflict, type Editor } from './use-editor.js';

/** The bar goes once it has been used. Focus then returns to the control that had it before, or else to the page. */
function useFocusReturn() {
  const bar = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const element = bar.current;
    let last = document.activeElement;
    const note = ({ target }: FocusEvent) => {
      if (target instanceof Element && !element?.contains(target)) last = target;
    };
    document.addEventListener('focusin', note);
    return () => {
      document.removeEventListener('focusin', note);
      const giveBack = () => {
        for (const candidate of [last, document.querySelector('main')]) {
          if (document.activeElement === document.body && candidate instanceof HTMLElement)
            candidate.focus({ preventScroll: true });
        }
      };
      queueMicrotask(giveBack);
    };
  }, []);
  return bar;
}

function reasonOf(error: Error | null): string | undefined {
  if (!(error instanceof ApiError)) return error?.message;
  if (error.status === 412)
    return 'Someone else saved this at the same moment. Save again to add your edits to theirs.';
  return error.faults.length > 0 ? undefined : error.message;
}

export function SaveBar({ editor }: { editor: Editor<unknown> }) {
  const { error, faults, effects } = editor;
  const reason = reasonOf(error);
  const overwrite = error instanceof Conflict;
  return (
    <section ref={useFocusReturn()} className="card save-bar stack tight" aria-label="Unsaved changes">
      {faults.length > 0 && (
        <Notice tone="bad">
          <FaultList faults={faults} />
        </Notice>
      )}
      {reason && (
        <Notice tone="bad">
          {reason}
          {overwrite && ' Discard to load their version, or overwrite just that.'}
        </Notice>
      )}
      <div className="row">
        <span className="label grow">Unsaved changes</span>
        <Button onClick={editor.discard}>Discard</Button>
        <Button look="primary" busy={editor.saving} onClick={() => editor.save({ overwrite })}>
          {overwrite ? 'Overwrite' : 'Save'}
        </Button>
      </div>
      {effects && (
        <FormDialog
          title="This changes things for customers"
          submit="Save anyway"
          action={async () => editor.save({ effects: true })}
          onClose={() => undefined}
          onCancel={editor.cancel}
        >
          <Effects effects={effects} />
        </FormDialog>
      )}
    </section>
  );
}
