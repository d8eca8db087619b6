import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { ApiError, call, type ServerFault } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { FormDialog } from '../../ui/dialog.js';
import { type Form, FormContext, faultsBeside, withValue } from '../forms/form.js';
import { type Kind, NOUNS, type Resource } from '../management.js';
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
  return error.status === 409 ? [{ path: ['id'], message: error.message }] : error.faults;
}

/** A dialog with a form of its own. */
export function DraftDialog<Value>({ initial, action, children, ...dialog }: DraftDialogProps<Value>) {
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
export function CreateDialog<Of extends Kind>({ kind, initial = {}, ...dialog }: CreateDialogProps<Of>) {
  const [, navigate] = useLocation();
  async function create(json: Resource<Of>) {
    const created = await call<Resource<Kind>>(`/${kind}`, { json });
    if ('profiles' in created) revealTokens(created);
    navigate(`/${kind}/${created.id}`);
    void queries.invalidateQueries();
  }
  return <DraftDialog {...dialog} title={`New ${NOUNS[kind]}`} submit="Create" initial={initial} action={create} />;
}
