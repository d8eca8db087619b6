import { useQuery } from '@tanstack/react-query';
import { useRef } from 'react';
import { useLocation } from 'wouter';
import type { Explanation } from '../../../src/gateway/explanation.js';
import { ApiError, call, type ServerFault } from '../../session/api.js';
import { createStore } from '../../ui/store.js';
import { useSettled } from '../../ui/use-settled.js';
import { type Editor, unplaced } from '../editing/use-editor.js';
import { isWithin } from '../forms/form.js';
import { BLANK_SAMPLE, type SampleText, toSample } from './sample.js';

type Reviewed = Explanation & { warnings: ServerFault[] };

/** What was typed on each page, so that a sample is still there on coming back. */
const typed = createStore<Record<string, Partial<SampleText>>>({});

export type Playground = ReturnType<typeof usePlayground>;

/** Runs the sample through the real pipeline whenever it, or the resource being edited, changes. */
export function usePlayground(initial: Partial<SampleText>, editor?: Editor<{ id: string }>) {
  const [page] = useLocation();
  const text = { ...BLANK_SAMPLE, ...initial, ...typed.useValue()[page] };
  const { sample, guests } = toSample(text);
  const edited = editor && { [editor.kind]: [editor.value] };
  const wanted = JSON.stringify({
    ...sample,
    draft: { ...edited, clients: guests },
    includeDrafts: editor !== undefined,
  });
  const asked = useSettled(wanted);
  const { data, error, isFetching } = useQuery({
    queryKey: ['explain', asked],
    queryFn: ({ signal }) => call<Reviewed>('/explain', { json: JSON.parse(asked), signal }),
    gcTime: 0,
    retry: false,
  });
  // While the next answer is on its way the last one stays, so that neither errors nor results flicker.
  const last = useRef<{ explanation?: Reviewed; error: Error | null }>({ error: null });
  if (data || error) last.current = { explanation: data ?? last.current.explanation, error };
  const place = (fault: ServerFault) =>
    editor && isWithin(fault.path, ['draft', editor.kind, 0])
      ? { ...fault, path: fault.path.slice(3) }
      : unplaced(fault);
  const faults = (last.current.error instanceof ApiError ? last.current.error.faults : []).map(place);
  const warnings = last.current.error ? [] : (last.current.explanation?.warnings ?? []).map(place);
  return {
    ...last.current,
    text,
    warnings,
    busy: isFetching || asked !== wanted,
    faults: faults.length > 0 ? faults : (editor?.faults ?? []),
    edit: (change: Partial<SampleText>) => typed.set({ ...typed.get(), [page]: { ...typed.get()[page], ...change } }),
  };
}
