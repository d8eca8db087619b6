import { useMutation } from '@tanstack/react-query';
import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';
import { Button, IconButton } from './button.js';
import { Notice } from './states.js';

interface DialogProps {
  title: string;
  onClose(): void;
  children: ReactNode;
}

/** Modal for as long as it is mounted. The browser keeps focus inside it and gives focus back afterwards. */
export function Dialog({ title, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('input, select, [data-first-focus] button')?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} aria-labelledby={titleId} onCancel={onClose}>
      <div className="stack">
        <header className="row">
          <h2 id={titleId} className="grow">
            {title}
          </h2>
          <IconButton label="Close" icon={X} onClick={onClose} />
        </header>
        {children}
      </div>
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  submit: string;
  danger?: boolean;
  /** The dialog closes when this resolves, and shows why if it rejects. */
  action(): Promise<unknown>;
  /** Called in place of `onClose` when it is left without submitting. */
  onCancel?(): void;
  /** Gives nothing when there is no longer anything to say. */
  describeError?(error: Error): ReactNode;
}

export function FormDialog({
  title,
  submit,
  danger,
  action,
  describeError,
  onClose,
  onCancel = onClose,
  children,
}: FormDialogProps) {
  const { mutate, isPending, error } = useMutation({ mutationFn: action, onSuccess: onClose });
  const complaint = error && (describeError ? describeError(error) : error.message);
  return (
    <Dialog title={title} onClose={onCancel}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          mutate();
        }}
      >
        {children}
        {complaint && <Notice tone="bad">{complaint}</Notice>}
        <footer className="row end">
          <Button onClick={onCancel}>Cancel</Button>
          <Button type="submit" look={danger ? 'danger' : 'primary'} busy={isPending}>
            {submit}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

type DialogButtonProps = Omit<Parameters<typeof Button>[0], 'children'> & {
  label: string;
  children(close: () => void): ReactNode;
};

export function DialogButton({ label, children, ...button }: DialogButtonProps) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && children(() => setOpen(false))}
    </>
  );
}
