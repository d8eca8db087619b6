import { useMutation, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { type FieldPath, formatPath } from '../../../src/config/fault.js';
import { ApiError, type ServerFault, send } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { createStore } from '../../ui/store.js';
import { toast } from '../../ui/toast.js';
import { type Form, faultsBeside, withValue } from '../forms/form.js';
import type { Kind, Resource } from '../management.js';
import { useOperator } from '../operator.js';
import { revealTokens } from './reveal-tokens.js';

export interface Version<Value> {
  value: Value;
  /** Of the stored resource that `value` started from. */
  etag: string;
}

/** Unsaved edits, by actor and resource. They outlive their page, so looking something up elsewhere loses nothing. */
const drafts = createStore<Record<string, Version<unknown> | undefined>>({});

addEventListener('beforeunload', (event) => {
  if (Object.values(drafts.get()).some(Boolean)) event.preventDefault();
});

export function useStored<Of extends Kind>(kind: Of, id: string) {
  return useQuery({
    queryKey: ['resource', kind, id],
    async queryFn(): Promise<Version<Resource<Of>>> {
      const response = await send(`/${kind}/${encodeURIComponent(id)}`);
      return { value: await response.json(), etag: response.headers.get('etag') ?? '' };
    },
  });
}

/** A fault that has no field on this page becomes one of the whole, with its place in words. */
export const unplaced = ({ resource, path, message }: ServerFault): ServerFault => ({
  path: [],
  message: [resource, formatPath(path), message].filter(Boolean).join(': '),
});

function faultsOf(error: unknown, resource: string): ServerFault[] {
  const faults = error instanceof ApiError ? error.faults : [];
  return faults.map((fault) => ((fault.resource ?? resource) === resource ? fault : unplaced(fault)));
}

export interface Editor<Value> extends Form {
  kind: Kind;
  /** Such as `apis/news`. */
  resource: string;
  value: Value;
  stored: Value;
  dirty: boolean;
  saving: boolean;
  error: Error | null;
  save(): void;
  discard(): void;
}

export function useEditor<Of extends Kind>(kind: Of, stored: Version<Resource<Of>>): Editor<Resource<Of>> {
  const { actor, canEdit } = useOperator();
  const resource = `${kind}/${stored.value.id}`;
  const key = `${actor} ${resource}`;
  const draft = drafts.useValue()[key] as typeof stored | undefined;
  const keep = (next: typeof draft) => drafts.set({ ...drafts.get(), [key]: next });
  const latest = () => (drafts.get()[key] ?? stored) as typeof stored;
  const [faults, setFaults] = useState<readonly ServerFault[]>([]);

  const saving = useMutation({
    async mutationFn(sent: typeof stored) {
      const response = await send(`/${resource}`, {
        method: 'PUT',
        json: sent.value,
        headers: { 'if-match': sent.etag },
      });
      revealTokens(await response.json());
      await queries.invalidateQueries();
      // Whatever was typed while the save was under way stays, now on top of the saved version.
      keep(latest() === sent ? undefined : { value: latest().value, etag: response.headers.get('etag') ?? '' });
      toast('Saved');
    },
    onSettled: (_, error) => setFaults(faultsOf(error, resource)),
  });

  return {
    kind,
    resource,
    value: (draft ?? stored).value,
    stored: stored.value,
    dirty: draft !== undefined,
    faults,
    readOnly: !canEdit,
    saving: saving.isPending,
    error: saving.error,
    set(path: FieldPath, next: unknown) {
      const value = withValue(latest().value, path, next);
      keep(JSON.stringify(value) === JSON.stringify(stored.value) ? undefined : { value, etag: latest().etag });
      setFaults((standing) => faultsBeside(standing, path));
    },
    save: () => saving.mutate(latest()),
    discard() {
      keep(undefined);
      setFaults([]);
      saving.reset();
      void queries.invalidateQueries({ queryKey: ['resource', kind] });
    },
  };
}
