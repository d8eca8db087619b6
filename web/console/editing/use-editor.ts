import { useMutation, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { type FieldPath, formatPath } from '../../../src/config/fault.js';
import { ApiError, type ServerFault, send } from '../../session/api.js';
import { queries } from '../../session/mount.js';
import { createStore } from '../../ui/store.js';
import { toast } from '../../ui/toast.js';
import { type Form, faultsBeside, withValue } from '../forms/form.js';
import { useOperator } from '../operator.js';
import { dryRun, type Effect } from './effects.js';
import { merge } from './merge.js';
import { revealTokens } from './reveal-tokens.js';

export interface Version<Value> {
  value: Value;
  etag: string;
}

interface Draft<Value> {
  value: Value;
  /** The stored version that it started from. */
  base: Version<Value>;
}

/** Unsaved edits, by actor and resource. They outlive their page, so looking something up elsewhere loses nothing. */
const drafts = createStore<Record<string, Draft<unknown> | undefined>>({});

addEventListener('beforeunload', (event) => {
  if (Object.values(drafts.get()).some(Boolean)) event.preventDefault();
});

async function load<Value>(resource: string): Promise<Version<Value>> {
  const response = await send(`/${resource}`);
  return { value: await response.json(), etag: response.headers.get('etag') ?? '' };
}

/** `resource` is its address in the API, such as `apis/news`. */
export const useStored = <Value>(resource: string) =>
  useQuery({ queryKey: ['resource', resource], queryFn: () => load<Value>(resource) });

/** A fault that has no field on this page becomes one of the whole, with its place in words. */
export const unplaced = ({ resource, path, message }: ServerFault): ServerFault => ({
  path: [],
  message: [resource, formatPath(path), message].filter(Boolean).join(': '),
});

/** The server counts the storefront and the webhooks as one resource, and starts a path with which it is. */
const placed = (faults: readonly ServerFault[], resource: string) =>
  faults.map((fault) =>
    (fault.resource ?? resource) === resource || fault.path[0] === resource ? fault : unplaced(fault),
  );

/** Someone else has saved other values in fields that the draft changes. */
export class Conflict extends Error {
  constructor(readonly fields: FieldPath[]) {
    super(`Someone else changed this while you were editing: ${fields.map(formatPath).join(', ') || 'all of it'}.`);
  }
}

/** What the operator has already said yes to. */
export interface Consent {
  overwrite?: boolean;
  effects?: boolean;
}

export interface Editor<Value> extends Form {
  /** Such as `apis`, and `apis/news`. */
  kind: string;
  resource: string;
  value: Value;
  stored: Value;
  dirty: boolean;
  saving: boolean;
  error: Error | null;
  /** A save is waiting for consent to these. */
  effects: Effect[] | undefined;
  /** Likely mistakes in what was last saved. */
  warnings: readonly ServerFault[];
  save(consent?: Consent): void;
  /** Gives up a save that is waiting, and keeps the edits. */
  cancel(): void;
  discard(): void;
}

export function useEditor<Value>(resource: string, stored: Version<Value>): Editor<Value> {
  const { actor, canEdit } = useOperator();
  const key = `${actor} ${resource}`;
  const draft = drafts.useValue()[key] as Draft<Value> | undefined;
  const keep = (next: typeof draft) => drafts.set({ ...drafts.get(), [key]: next });
  const latest = () => (drafts.get()[key] as typeof draft) ?? { value: stored.value, base: stored };
  const [faults, setFaults] = useState<readonly ServerFault[]>([]);
  const [warnings, setWarnings] = useState<readonly ServerFault[]>([]);

  const saving = useMutation({
    async mutationFn(consent: Consent): Promise<Effect[] | undefined> {
      const base = await load<Value>(resource);
      const { value, conflicts } = merge(latest().base.value, latest().value, base.value);
      if (conflicts.length > 0 && !consent.overwrite) throw new Conflict(conflicts);
      // The server names a fault by its place in what was sent.
      if (base.etag !== latest().base.etag) keep({ value, base });
      const sent = latest().value;
      const request = { method: 'PUT', json: sent, headers: base.etag ? { 'if-match': base.etag } : undefined };
      const review = await dryRun(`/${resource}`, request);
      if (review.effects.length > 0 && !consent.effects) return review.effects;
      revealTokens(await (await send(`/${resource}`, request)).json());
      await queries.invalidateQueries();
      // Whatever was typed while the save was under way stays, now on top of the saved version.
      const saved = queries.getQueryData<Version<Value>>(['resource', resource]) ?? base;
      const typed = latest().value;
      keep(typed === sent ? undefined : { value: merge(sent, typed, saved.value).value, base: saved });
      const mistakes = review.warnings.filter(({ note }) => !note);
      setWarnings(placed(mistakes, resource));
      toast(mistakes.length > 0 ? 'Saved, with warnings' : 'Saved', mistakes.length > 0 ? 'warn' : 'good');
      return undefined;
    },
    onSettled: (_, error) => setFaults(placed(error instanceof ApiError ? error.faults : [], resource)),
  });

  return {
    kind: resource.split('/')[0] ?? '',
    resource,
    value: (draft ?? stored).value,
    stored: stored.value,
    dirty: draft !== undefined,
    faults,
    warnings,
    readOnly: !canEdit,
    saving: saving.isPending,
    error: saving.error,
    effects: saving.data,
    set(path: FieldPath, next: unknown) {
      const { value: before, base } = latest();
      const value = withValue(before, path, next);
      keep(JSON.stringify(value) === JSON.stringify(stored.value) ? undefined : { value, base });
      setFaults((standing) => faultsBeside(standing, path));
    },
    save: (consent = {}) => saving.mutate(consent),
    cancel: saving.reset,
    discard() {
      keep(undefined);
      setFaults([]);
      saving.reset();
      void queries.invalidateQueries({ queryKey: ['resource', resource] });
    },
  };
}
