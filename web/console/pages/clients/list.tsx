import { keepPreviousData, useInfiniteQuery } from '@tanstack/react-query';
import { Plus, SearchX, Users } from 'lucide-react';
import type { Total } from '../../../../src/billing/reports.js';
import type { Client } from '../../../../src/config/schema/document.js';
import { amounts } from '../../../reports/lines.js';
import { call } from '../../../session/api.js';
import { MorePages } from '../../../session/pages.js';
import { Badge } from '../../../ui/badge.js';
import { DialogButton } from '../../../ui/dialog.js';
import type { Option } from '../../../ui/field.js';
import { type FilterValues, useFilters } from '../../../ui/filters.js';
import { percent, plural } from '../../../ui/format.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { CreateDialog } from '../../editing/create-dialog.js';
import { NameCell } from '../../editing/list-page.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { useChoices } from '../../management.js';
import { useOperator } from '../../operator.js';

interface AccountRow extends Pick<Client, 'id' | 'name' | 'email' | 'product'> {
  overdue: boolean;
  spend: Total[];
  share: number | null;
  shareMetric: string | null;
}

/** The answer of `GET /accounts`. */
export interface Accounts {
  total: number;
  accounts: AccountRow[];
}

const PAGE = 50;
const NEARLY_SPENT = 0.8;

const STATUSES: Option[] = [
  ['near_limit', 'Near a limit'],
  ['overdue', 'Overdue'],
  ['signed_up', 'Signed up'],
  ['active', 'Active'],
  ['inactive', 'Inactive'],
];

const ORDERS: Option[] = [
  ['spend', 'Spend'],
  ['share', 'Share of limit'],
];

function shareOf({ share, shareMetric }: AccountRow) {
  if (share === null) return undefined;
  const tone = share >= 1 ? 'bad' : share >= NEARLY_SPENT ? 'warn' : 'accent';
  return (
    <div className="share">
      <progress data-tone={tone} value={share} aria-label={`${shareMetric} used`} />
      <p className="hint">
        {percent(share)} of {shareMetric}
      </p>
    </div>
  );
}

const COLUMNS: Column<AccountRow>[] = [
  {
    title: 'Name',
    cell: (row) => (
      <>
        <NameCell href={`/clients/${row.id}`} of={row} />
        {row.overdue && <Badge tone="bad">Overdue</Badge>}
      </>
    ),
  },
  { title: 'Email', cell: ({ email }) => email, minor: true },
  { title: 'Product', cell: ({ product }) => product, minor: true },
  { title: 'Limit used', cell: shareOf },
  { title: 'This month', cell: ({ spend }) => amounts(spend), numeric: true },
];

function useAccounts(asked: FilterValues) {
  return useInfiniteQuery({
    queryKey: ['accounts', asked],
    queryFn: ({ pageParam: offset, signal }) =>
      call<Accounts>('/accounts', { query: { ...asked, offset, limit: PAGE }, signal }),
    initialPageParam: 0,
    getNextPageParam: ({ total }, _, offset) => (offset + PAGE < total ? offset + PAGE : undefined),
    // The order can change between two pages.
    select: ({ pages }): Accounts => ({
      total: pages[0]?.total ?? 0,
      accounts: [...new Map(pages.flatMap(({ accounts }) => accounts).map((row) => [row.id, row])).values()],
    }),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => state.data?.pages.length === 1 && 10_000,
  });
}

export function ClientList() {
  const products = useChoices('products').map(({ id, name }): Option => [id, name || id]);
  const [asked, filters] = useFilters([
    { name: 'q', label: 'Search', type: 'search', placeholder: 'Name, id or email', wide: true },
    { name: 'product', label: 'Product', options: products },
    { name: 'status', label: 'Status', options: STATUSES },
    { name: 'sort', label: 'Sort by', options: ORDERS, placeholder: 'ID' },
  ]);
  const pages = useAccounts(asked);
  const create = useOperator().canEdit && (
    <DialogButton label="New client" look="primary" icon={Plus}>
      {(close) => (
        <CreateDialog kind="clients" initial={{ profiles: [{ id: 'live', auth: { type: 'token' } }] }} onClose={close}>
          <Fields of={definition('Client')} only={['id', 'name', 'email', 'product', 'apis', 'portal']} />
        </CreateDialog>
      )}
    </DialogButton>
  );
  const empty =
    asked.q || asked.product || asked.status ? (
      <Empty icon={SearchX} title="Nothing matches">
        No client fits these filters.
      </Empty>
    ) : (
      <Empty icon={Users} title="No client yet">
        Create a client and put it on a product. It gets a token to call with.
      </Empty>
    );
  return (
    <Page
      title="Clients"
      badge={<span role="status">{pages.data && <Badge>{plural(pages.data.total, 'client')}</Badge>}</span>}
      about="The customers, partners and services that call your APIs."
      actions={create}
    >
      {filters}
      <Card flush>
        <Loaded query={pages}>
          {({ accounts }) =>
            accounts.length > 0 ? <Table rows={accounts} columns={COLUMNS} rowKey={({ id }) => id} /> : empty
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </Page>
  );
}
