import { type LucideIcon, Plus, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { MorePages, usePages } from '../../session/pages.js';
import { DialogButton } from '../../ui/dialog.js';
import { Input } from '../../ui/field.js';
import { Card, Page } from '../../ui/page.js';
import { Empty, Loaded } from '../../ui/states.js';
import { type Column, Table } from '../../ui/table.js';
import { useRemembered } from '../../ui/use-remembered.js';
import { useSettled } from '../../ui/use-settled.js';
import { type Kind, NOUNS, type Resource } from '../management.js';
import { useOperator } from '../operator.js';

export function NameCell({ href, of: { id, name } }: { href: string; of: { id: string; name?: string } }) {
  return (
    <>
      <Link href={href}>{name || id}</Link>
      {name && <p className="hint">{id}</p>}
    </>
  );
}

interface ListPageProps<Of extends Kind> {
  kind: Of;
  title: string;
  about: string;
  icon: LucideIcon;
  /** What to do first, for an empty list. */
  advice: string;
  columns: Column<Resource<Of>>[];
  createDialog(close: () => void): ReactNode;
  /** Another way to make one. */
  importButton?: ReactNode;
}

export function ListPage<Of extends Kind>({
  kind,
  title,
  about,
  icon,
  advice,
  columns,
  createDialog,
  importButton,
}: ListPageProps<Of>) {
  const [search, setSearch] = useRemembered('search', '');
  const q = useSettled(search.trim());
  const pages = usePages<Resource<Of>>(`/${kind}`, kind, { q });
  const { canEdit } = useOperator();
  const name: Column<Resource<Of>> = {
    title: 'Name',
    cell: (row) => <NameCell href={`/${kind}/${row.id}`} of={row} />,
  };
  const actions = (
    <>
      <Input
        type="search"
        className="fit"
        aria-label={`Search ${title}`}
        placeholder="Search"
        value={search}
        onChange={setSearch}
      />
      {canEdit && importButton}
      {canEdit && (
        <DialogButton label={`New ${NOUNS[kind]}`} look="primary" icon={Plus}>
          {createDialog}
        </DialogButton>
      )}
    </>
  );
  const empty = q ? (
    <Empty icon={SearchX} title="Nothing matches">
      No {NOUNS[kind]} has “{q}” in its id or name.
    </Empty>
  ) : (
    <Empty icon={icon} title={`No ${NOUNS[kind]} yet`}>
      {advice}
    </Empty>
  );
  return (
    <Page title={title} about={about} actions={actions}>
      <Card flush>
        <Loaded query={pages}>
          {(rows) =>
            rows.length > 0 ? <Table rows={rows} columns={[name, ...columns]} rowKey={(row) => row.id} /> : empty
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </Page>
  );
}
