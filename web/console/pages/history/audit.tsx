import { ScrollText } from 'lucide-react';
import { Link } from 'wouter';
import type { AuditEntry } from '../../../../src/management/audit.js';
import type { Revision } from '../../../../src/management/revisions/history.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { Badge } from '../../../ui/badge.js';
import { type Filter, useFilters } from '../../../ui/filters.js';
import { dateTime } from '../../../ui/format.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { summaryOf } from './revisions.js';

const OUTCOMES = { ok: 'good', refused: 'warn', failed: 'bad' } as const;

const FILTERS: Filter[] = [
  { name: 'actor', label: 'Actor' },
  { name: 'action', label: 'Action' },
  { name: 'target', label: 'Target' },
  { name: 'via', label: 'Via', options: ['rest', 'mcp', 'portal', 'system'] },
  { name: 'outcome', label: 'Outcome', options: Object.keys(OUTCOMES) },
  { name: 'from', label: 'From', type: 'date' },
  { name: 'to', label: 'Through', type: 'date' },
];

function describe({ error, changes, changeCount, ...rest }: AuditEntry['detail']): string {
  if (error) return String(error);
  if (changes) return summaryOf({ changes, changeCount } as Revision);
  return Object.entries(rest)
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
    .join(', ');
}

const COLUMNS: Column<AuditEntry>[] = [
  {
    title: 'When',
    cell: ({ at, actor, via }) => (
      <>
        <time dateTime={at} title={at}>
          {dateTime(at)}
        </time>
        <p className="hint">
          {actor} via {via}
        </p>
      </>
    ),
  },
  {
    title: 'Action',
    cell: ({ action, target }) => (
      <>
        <code>{action}</code>
        <p className="hint">{target}</p>
      </>
    ),
  },
  { title: 'Outcome', cell: ({ outcome }) => <Badge tone={OUTCOMES[outcome]}>{outcome}</Badge> },
  { title: 'Detail', cell: ({ detail }) => <span className="hint detail">{describe(detail)}</span>, minor: true },
  {
    title: 'Revision',
    cell: ({ revision }) => revision && <Link href={`/revisions/${revision}`}>#{revision}</Link>,
    minor: true,
    numeric: true,
  },
];

/** A moment of a day, in the visitor's own time zone. */
const instant = (day: string | undefined, time: string) => (day ? new Date(`${day}T${time}`).toJSON() : undefined);

export function AuditPage() {
  const [asked, filters] = useFilters(FILTERS);
  const pages = usePages<AuditEntry>('/audit', 'entries', {
    ...asked,
    from: instant(asked.from, '00:00'),
    to: instant(asked.to, '24:00'),
  });
  return (
    <Page title="Audit log" about="Every change, MCP tool call and refusal, newest first.">
      {filters}
      <Card flush>
        <Loaded query={pages}>
          {(rows) =>
            rows.length > 0 ? (
              <Table rows={rows} columns={COLUMNS} rowKey={({ id }) => id} />
            ) : (
              <Empty icon={ScrollText} title="No entries">
                {Object.values(asked).some(Boolean)
                  ? 'Nothing matches these filters.'
                  : 'Nothing has been changed or refused yet.'}
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </Page>
  );
}
