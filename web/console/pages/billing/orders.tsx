import { ShoppingCart } from 'lucide-react';
import type { Order } from '../../../../src/storefront/orders.js';
import { send } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { Badge } from '../../../ui/badge.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { useFilters } from '../../../ui/filters.js';
import { count, dateTime, money } from '../../../ui/format.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { toast } from '../../../ui/toast.js';
import { useOperator } from '../../operator.js';
import { clientColumn } from '../clients/link.js';

const STATUSES = { pending: 'Awaiting payment', paid: 'Paid', cancelled: 'Cancelled', refunded: 'Refunded' };
const TONES = { pending: 'warn', paid: 'good', cancelled: 'neutral', refunded: 'neutral' } as const;

function Settle({ order: { id, client, units, metric, amount, currency } }: { order: Order }) {
  async function settle(verb: 'pay' | 'cancel') {
    await send(`/orders/${id}/${verb}`, { method: 'POST' });
    await queries.invalidateQueries();
    toast(verb === 'pay' ? `Added ${count(units)} ${metric} to ${client}` : 'Cancelled the order');
    // The row's buttons have gone, and the focus with them.
    document.querySelector('main')?.focus({ preventScroll: true });
  }
  return (
    <div className="row">
      <DialogButton label="Record payment">
        {(close) => (
          <FormDialog title="This order is paid?" submit="Record" action={() => settle('pay')} onClose={close}>
            <p>
              You have received {money(amount, currency)} from {client}, who gets {count(units)} {metric} at once.
            </p>
          </FormDialog>
        )}
      </DialogButton>
      <DialogButton label="Cancel order" look="quiet">
        {(close) => (
          <FormDialog
            title="Cancel this order?"
            submit="Cancel order"
            danger
            action={() => settle('cancel')}
            onClose={close}
          >
            <p>Nothing is added to the balance of {client}.</p>
          </FormDialog>
        )}
      </DialogButton>
    </div>
  );
}

function Status({ order }: { order: Order }) {
  const { status, provider } = order;
  const { canBook } = useOperator();
  return (
    <div className="row apart">
      <Badge tone={TONES[status]}>
        {STATUSES[status]}
        {provider === 'stripe' && ' at Stripe'}
      </Badge>
      {canBook && status === 'pending' && provider === 'operator' && <Settle order={order} />}
    </div>
  );
}

const COLUMNS: Column<Order>[] = [
  { title: 'Ordered', cell: ({ at }) => <time dateTime={at}>{dateTime(at)}</time>, minor: true },
  clientColumn,
  {
    title: 'Package',
    cell: ({ id, units, metric, amount, currency }) => (
      <>
        {count(units)} {metric} for {money(amount, currency)}
        <p className="hint detail">{id}</p>
      </>
    ),
  },
  { title: 'Status', cell: (order) => <Status order={order} /> },
];

export function OrdersPage() {
  const [asked, filters] = useFilters([
    { name: 'client', label: 'Client ID', type: 'search' },
    { name: 'status', label: 'Status', options: Object.entries(STATUSES) },
  ]);
  const pages = usePages<Order>('/orders', 'orders', asked, 10_000);
  return (
    <Page title="Orders" about="Prepaid packages that customers have ordered. Each is credited once it is paid.">
      {filters}
      <Card flush>
        <Loaded query={pages}>
          {(rows) =>
            rows.length > 0 ? (
              <Table rows={rows} columns={COLUMNS} rowKey={({ id }) => id} />
            ) : (
              <Empty icon={ShoppingCart} title="No orders">
                Give a prepaid metric some packages, and customers can order them in the portal.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </Page>
  );
}
