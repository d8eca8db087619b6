import { type ReactNode, useState } from 'react';

/** Opens when `filled` says there is something to see, and closes only by hand, so never under someone's cursor. */
export function Disclosure({ title, filled, children }: { title: string; filled: boolean; children: ReactNode }) {
  const [opened, setOpened] = useState(filled);
  if (filled && !opened) setOpened(true);
  return (
    <details open={opened}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}
