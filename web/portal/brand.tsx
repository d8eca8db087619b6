import { useStorefront } from './context.js';

/** The seller's initial. */
export function Mark() {
  const [initial] = useStorefront().name.trim();
  return <span className="mark" aria-hidden data-initial={initial} />;
}

export function Contact() {
  const { contact } = useStorefront();
  if (!contact) return 'the provider';
  const href = /^https?:\/\//.test(contact)
    ? contact
    : /^[^\s@]+@[^\s@]+$/.test(contact)
      ? `mailto:${contact}`
      : undefined;
  return href ? (
    <a className="inline" href={href}>
      {contact}
    </a>
  ) : (
    contact
  );
}
