import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Button } from '../../../ui/button.js';
import { Notice } from '../../../ui/states.js';
import { useDraft } from '../../editing/create-dialog.js';
import { FormContext } from '../../forms/form.js';
import { markGuide } from './progress.js';

interface StepFormProps<Value> {
  initial: Partial<Value>;
  submit: string;
  action(value: Value): Promise<unknown>;
  children: ReactNode;
}

export function StepForm<Value>({ initial, submit, action, children }: StepFormProps<Value>) {
  const draft = useDraft(initial, action);
  const { mutate, isPending, error } = useMutation({
    mutationFn: () => draft.submit().then(() => markGuide('started')),
  });
  const complaint = error && draft.describe(error);
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        mutate();
      }}
    >
      <FormContext.Provider value={draft.form}>{children}</FormContext.Provider>
      {complaint && <Notice tone="bad">{complaint}</Notice>}
      <div>
        <Button type="submit" look="primary" busy={isPending}>
          {submit}
        </Button>
      </div>
    </form>
  );
}
