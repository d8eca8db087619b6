import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { ApiError, call, type ServerFault } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { FormDialog } from '../../ui/dialog.js';
import { type Form, FormContext, faultsBeside, withValue } from '../forms/form.js';
import { type Kind, NOUNS, type Resource } from '../management.js';
import { dryRun, type Effect, Effects } from './effects.js';
import { FaultList } from './fault-list.js';
import { revealTokens } from './reveal-tokens.js';

interface DraftDialogProps<Value> {
  title: string;
  submit: string;
  initial: Partial<Value>;
  /** An ApiError's faults are shown at their fields. */
  action(value: Value): Promise<unknown>;
  onClose(): void;
  children: ReactNode;
}

function faultsOf(error: Error): ServerFault[] {
  if (!(error instanceof ApiError)) return [];
  return error.status === 409 && /already exists/.test(error.message)
    ? [{ path: ['id'], message: error.message }]
    : error.faults;
}

/** A form for something that is not stored yet. */
export function useDraft<Value>(initial: Partial<Value>, action: (value: Value) => Promise<unknown>) {
  const [value, setValue] = useState(initial);
  const [faults, setFaults] = useState<readonly ServerFault[]>([]);
  const form: Form = {
    value,
    faults,
    readOnly: false,
    set(path, next) {
      setValue((before) => withValue(before, path, next));
      setFaults((standing) => faultsBeside(standing, path));
    },
  };
  const submit = () =>
    action(value as Value).catch((error) => {
      setFaults(faultsOf(error));
      throw error;
    });
  function describe(error: Error) {
    if (faults.length > 0) return <FaultList faults={faults} />;
    return faultsOf(error).length > 0 ? undefined : error.message;
  }
  return { form, submit, describe };
}

/** A dialog with a form of its own. */
export function DraftDialog<Value>({ initial, action, children, ...dialog }: DraftDialogProps<Value>) {
  const { form, submit, describe } = useDraft(initial, action);
  return (
    <FormDialog {...dialog} action={submit} describeError={describe}>
      <FormContext.Provider value={form}>{children}</FormContext.Provider>
    </FormDialog>
  );
}

interface CreateDialogProps<Of extends Kind> {
  kind: Of;
  initial?: Partial<Resource<Of>>;
  onClose(): void;
  children: ReactNode;
}

/** Asks for the essentials of a resource, creates it, and opens its page. */
export function CreateDialog<Of extends Kind>({ kind, initial = {}, children, ...dialog }: CreateDialogProps<Of>) {
  const [, navigate] = useLocation();
  const [warned, warn] = useState<{ id: string; effects: Effect[] }>();
  async function create(json: Resource<Of>) {
    const { effects } = await dryRun(`/${kind}`, { json });
    if (effects.length > 0 && warned?.id !== json.id) {
      warn({ id: json.id, effects });
      throw new Error('Press Create again if that is what you want.');
    }
    const created = await call<Resource<Kind>>(`/${kind}`, { json });
    if ('profiles' in created) revealTokens(created);
    navigate(`/${kind}/${created.id}`);
    void queries.invalidateQueries();
  }
  return (
    <DraftDialog {...dialog} title={`New ${NOUNS[kind]}`} submit="Create" initial={initial} action={create}>
      {children}
      <Effects effects={warned?.effects} />
    </DraftDialog>
  );
}
