import { useQuery } from '@tanstack/react-query';
import { History, Undo2 } from 'lucide-react';
import { Link, useLocation } from 'wouter';
import type { ChangeSummary } from '../../../../src/management/edits/kinds.js';
import type { Revision } from '../../../../src/management/revisions/history.js';
import { call, type ServerFault } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { Badge } from '../../../ui/badge.js';
import { Diff } from '../../../ui/code.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { dateTime } from '../../../ui/format.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded, Notice } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { toast } from '../../../ui/toast.js';
import { type DryRun, Effects } from '../../editing/effects.js';
import { FaultList } from '../../editing/fault-list.js';
import { useOperator } from '../../operator.js';

const TONES = { created: 'good', updated: 'info', deleted: 'bad' } as const;
const NAMED_IN_LIST = 3;

export function summaryOf({ changes, changeCount }: Revision) {
  const named = changes.slice(0, NAMED_IN_LIST).map(({ change, kind, id }) => `${change} ${kind}/${id}`);
  return named.join(', ') + (changeCount > named.length ? ` and ${changeCount - named.length} more` : '');
}

const COLUMNS: Column<Revision>[] = [
  { title: 'Revision', cell: ({ revision }) => <Link href={`/revisions/${revision}`}>#{revision}</Link> },
  {
    title: 'When',
    cell: ({ at, actor, via }) => (
      <>
        <time dateTime={at}>{dateTime(at)}</time>
        <p className="hint">
          {actor} via {via}
        </p>
      </>
    ),
  },
  { title: 'Action', cell: ({ action }) => <code>{action}</code>, minor: true },
  { title: 'Changes', cell: summaryOf },
];

export function RevisionList() {
  const pages = usePages<Revision>('/revisions', 'revisions');
  return (
    <Page title="Revisions" about="Each saved change is a revision. Any of them can be restored.">
      <Card flush>
        <Loaded query={pages}>
          {(rows) =>
            rows.length > 0 ? (
              <Table rows={rows} columns={COLUMNS} rowKey={({ revision }) => revision} />
            ) : (
              <Empty icon={History} title="No revisions">
                The first change made through management will be the first.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </Page>
  );
}

function Changes({ changes }: { changes: ChangeSummary[] }) {
  return changes.map(({ kind, id, change, diff }) => (
    <div key={`${kind}/${id}`} className="stack tight">
      <div className="row">
        <h3>
          {kind}/{id}
        </h3>
        <Badge tone={TONES[change]}>{change}</Badge>
      </div>
      {diff && <Diff lines={diff.trimEnd().split('\n')} />}
    </div>
  ));
}

const withResource = ({ resource, ...fault }: ServerFault): ServerFault =>
  resource ? { ...fault, path: [], message: `${resource}: ${fault.message}` } : fault;

function RestoreDialog({ revision, onClose }: { revision: string; onClose(): void }) {
  const [, navigate] = useLocation();
  const restore = (dryRun?: 'true') =>
    call<DryRun & { changes: ChangeSummary[] }>(`/revisions/${revision}/restore`, {
      method: 'POST',
      query: { dryRun },
    });
  const preview = useQuery({ queryKey: ['restore', revision], queryFn: () => restore('true'), gcTime: 0 });
  async function confirm() {
    await restore();
    navigate('/revisions');
    toast(`Restored revision ${revision}`);
    void queries.invalidateQueries({ queryKey: ['choices'] });
  }
  return (
    <FormDialog title={`Restore revision ${revision}?`} submit="Restore" action={confirm} onClose={onClose}>
      <Loaded query={preview}>
        {({ changes, effects, warnings }) => (
          <>
            <p>
              {changes.length === 0
                ? 'There is nothing to restore.'
                : 'The configuration goes back to how it was then, as a new revision. Clients keep their products and keys.'}
            </p>
            {warnings.length > 0 && (
              <Notice tone="warn">
                <FaultList faults={warnings.map(withResource)} />
              </Notice>
            )}
            <Effects effects={effects} />
            {changes.length > 0 && <Changes changes={changes} />}
          </>
        )}
      </Loaded>
    </FormDialog>
  );
}

export function RevisionPage({ revision }: { revision: string }) {
  const query = useQuery({
    queryKey: ['revision', revision],
    queryFn: () => call<Revision>(`/revisions/${encodeURIComponent(revision)}`),
  });
  const { canEdit } = useOperator();
  const { data } = query;
  return (
    <Page
      title={`Revision ${revision}`}
      trail={[['Revisions', '/revisions']]}
      about={data && `${data.action} by ${data.actor} via ${data.via}, ${dateTime(data.at)}`}
      actions={
        canEdit &&
        data && (
          <DialogButton label="Restore this revision" icon={Undo2}>
            {(close) => <RestoreDialog revision={revision} onClose={close} />}
          </DialogButton>
        )
      }
    >
      <Card>
        <Loaded query={query}>{({ changes }) => <Changes changes={changes} />}</Loaded>
      </Card>
    </Page>
  );
}
