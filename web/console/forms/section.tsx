import type { ReactNode } from 'react';
import { useForm } from './form.js';

/** Disables every control inside it for someone who may not edit. */
export function Editable({ children }: { children: ReactNode }) {
  return (
    <fieldset className="stack" disabled={useForm().readOnly}>
      {children}
    </fieldset>
  );
}

export function Section({ title, about, children }: { title: string; about: string; children: ReactNode }) {
  return (
    <section className="card form-section" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <p className="muted small">{about}</p>
      </header>
      <Editable>{children}</Editable>
    </section>
  );
}
