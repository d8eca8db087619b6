import type { ReactNode } from 'react';
import { Hint } from '../../ui/field.js';
import type { Editor } from '../editing/use-editor.js';
import { FormContext } from '../forms/form.js';
import { Outcome } from './outcome.js';
import type { SampleText } from './sample.js';
import { SampleForm } from './sample-form.js';
import { usePlayground } from './use-playground.js';

const VARIABLES = [
  '`request.method`, `.path`, `.headers`, `.query`, `.body`, `.json`, `.form`, `.xml`, `.ip`, `.country`, `.auth`',
  '`response.status`, `.headers`, `.body`, `.json`, `.xml`, `.latency`; in a charge, `.events`',
  'In an event rule: `event.data`, `.json`, `.name`',
  '`path.params`; `env.NAME` (in jq, `$ENV.NAME`)',
  '`context.username`, `.userId`, `.planId`, `.planType`, `.endpointCredits`',
  'JavaScript also has `URL`, `atob`, `btoa` and `crypto.hash`. What it gives `console.log` shows in the result.',
];

export interface WorkbenchProps {
  editor: Editor<{ id: string }>;
  /** The call to start from. */
  sample: Partial<SampleText>;
}

/** A form on one side; on the other, what it does to a sample call, saved or not. */
export function Workbench({ editor, sample, children }: WorkbenchProps & { children: ReactNode }) {
  const playground = usePlayground(sample, editor);
  return (
    <div className="split">
      <div className="stack">
        <FormContext.Provider value={{ ...editor, faults: playground.faults }}>{children}</FormContext.Provider>
        <details>
          <summary>What expressions can read</summary>
          {VARIABLES.map((line) => (
            <Hint key={line} text={line} />
          ))}
        </details>
      </div>
      <div className="stack beside">
        <SampleForm playground={playground} />
        <Outcome playground={playground} />
      </div>
    </div>
  );
}
