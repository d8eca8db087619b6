import { ChevronRight } from 'lucide-react';
import { Fragment, type ReactNode, useEffect } from 'react';
import { Link, useLocation } from 'wouter';

export type Place = [label: string, href: string];

let appTitle = document.title;

/** What follows each page's own title in the browser's tab. */
export function setAppTitle(name: string): void {
  appTitle = name;
}

interface PageProps {
  title: string;
  about?: ReactNode;
  badge?: ReactNode;
  trail?: Place[];
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, about, badge, trail, actions, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · ${appTitle}`;
  }, [title]);
  // A change of fragment, unlike a page load, leaves the window where it was.
  useEffect(() => void scrollTo(0, 0), []);
  return (
    <div className="stack">
      <header className="page-header">
        <div>
          {trail && (
            <nav className="crumbs" aria-label="Breadcrumb">
              {trail.map(([label, href]) => (
                <Fragment key={href}>
                  <Link href={href}>{label}</Link>
                  <ChevronRight />
                </Fragment>
              ))}
            </nav>
          )}
          <div className="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {about && <p className="muted">{about}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title?: string;
  about?: ReactNode;
  actions?: ReactNode;
  /** No padding, for a table. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, about, actions, flush, children }: CardProps) {
  return (
    <section className={flush ? 'card stack flush' : 'card stack'} aria-label={title}>
      {title && (
        <header className="row apart">
          <div className="grow">
            <h2>{title}</h2>
            {about && <p className="muted small">{about}</p>}
          </div>
          {actions}
        </header>
      )}
      {children}
    </section>
  );
}

export function Tabs({ tabs }: { tabs: Place[] }) {
  const [location] = useLocation();
  return (
    <nav className="tabs" aria-label="Sections">
      {tabs.map(([label, href]) => (
        <Link key={href} href={href} aria-current={location === href ? 'page' : undefined}>
          {label}
        </Link>
      ))}
    </nav>
  );
}

interface StatProps {
  label: string;
  value: string;
  note: string;
  /** Where the note leads, and the filters that page starts with. */
  href?: string;
  filters?: Record<string, string>;
}

export function Stat({ label, value, note, href, filters }: StatProps) {
  return (
    <section className="card" aria-label={label}>
      <p className="label muted">{label}</p>
      <p className="figure">{value}</p>
      <p className="hint">
        {href ? (
          <Link href={href} state={{ filters }}>
            {note}
          </Link>
        ) : (
          note
        )}
      </p>
    </section>
  );
}
