import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, CircleCheck, Compass, Info, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Tone } from './badge.js';
import { Button } from './button.js';

export function Emblem({ icon: Icon, tone = 'accent' }: { icon: LucideIcon; tone?: Tone }) {
  return (
    <span className="emblem" data-tone={tone}>
      <Icon />
    </span>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  tone?: Tone;
  action?: ReactNode;
  children: ReactNode;
}

export function Empty({ icon, title, tone, action, children }: EmptyProps) {
  return (
    <div className="empty">
      <Emblem icon={icon} tone={tone} />
      <h2>{title}</h2>
      <p>{children}</p>
      {action}
    </div>
  );
}

const NOTICE_ICONS = { info: Info, good: CircleCheck, warn: TriangleAlert, bad: CircleAlert };

export function Notice({ tone, children }: { tone: keyof typeof NOTICE_ICONS; children: ReactNode }) {
  const Icon = NOTICE_ICONS[tone];
  return (
    <div className="notice" data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon />
      <div className="grow">{children}</div>
    </div>
  );
}

export function Loading() {
  return (
    <div className="loading stack" role="status" aria-label="Loading">
      <div className="skeleton" />
      <div className="skeleton" />
      <div className="skeleton" />
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry(): void }) {
  return (
    <div role="alert">
      <Empty
        icon={CircleAlert}
        tone="bad"
        title="This could not be loaded"
        action={<Button onClick={retry}>Try again</Button>}
      >
        {error.message}
      </Empty>
    </div>
  );
}

export function NotFound() {
  return (
    <Empty icon={Compass} title="There is no such page" action={<Link href="/">Go to the overview</Link>}>
      The link may be old, or what it pointed to has been removed.
    </Empty>
  );
}

type Query<Data> = Pick<UseQueryResult<Data>, 'data' | 'error'> & { refetch(): unknown };

/** Shows a query's data once there is some. If a refresh fails the data stays, marked as old. */
export function Loaded<Data>({ query, children }: { query: Query<Data>; children(data: Data): ReactNode }) {
  if (query.data === undefined)
    return query.error ? <Failure error={query.error} retry={query.refetch} /> : <Loading />;
  return (
    <>
      {query.error && <Notice tone="warn">This may be out of date: {query.error.message}</Notice>}
      {children(query.data)}
    </>
  );
}
