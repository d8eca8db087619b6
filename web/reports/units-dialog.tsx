import { useState } from 'react';
import { queries } from '../session/mount.js';
import { FormDialog } from '../ui/dialog.js';
import { Field, Input } from '../ui/field.js';

interface UnitsDialogProps {
  title: string;
  submit: string;
  hint: string;
  initial?: number;
  min: number;
  max?: number;
  action(units: number): Promise<unknown>;
  onClose(): void;
}

/** Asks for a number of units, and refreshes the standings once `action` has used it. */
export function UnitsDialog({ hint, initial, min, max, action, ...dialog }: UnitsDialogProps) {
  const [text, setText] = useState(String(initial ?? ''));
  async function submit() {
    await action(Number(text));
    await queries.invalidateQueries({ queryKey: ['standing'] });
  }
  return (
    <FormDialog {...dialog} action={submit}>
      <Field label="Units" hint={hint}>
        {(control) => <Input {...control} type="number" required min={min} max={max} value={text} onChange={setText} />}
      </Field>
    </FormDialog>
  );
}
