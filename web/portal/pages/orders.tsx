// A customer's orders of prepaid packages.
import { useMutation, useQuery } from '@tanstack/react-query';
import type { Order } from '../../../src/storefront/orders.js';
import { call } from '../../session/api.js';
import { MorePages, usePages } from '../../session/pages.js';
import { Badge, type Tone } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { count, dateTime, money } from '../../ui/format.js';
import { Card } from '../../ui/page.js';
import { Notice } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { Contact } from '../brand.js';
import { refreshAll, useAccount } from '../context.js';
import { useBilling } from '../shop/plans.js';

const STATUSES: Record<Order['status'], [Tone, string]> = {
  pending: ['warn', 'Awaiting payment'],
  paid: ['good', 'Paid'],
  cancelled: ['neutral', 'Cancelled'],
  refunded: ['neutral', 'Refunded'],
};

function Contents({ order: { units, metric } }: { order: Order }) {
  const name = useAccount().product?.metrics.find(({ label }) => label === metric)?.name ?? metric;
  return `${count(units)} ${name}`;
}

/** Where the operator records payments. */
export function HowToPay() {
  const instructions = useBilling().data?.instructions;
  return (
    <p className="prose">
      {instructions ?? (
        <>
          Ask <Contact /> how to pay.
        </>
      )}
    </p>
  );
}

export function UnpaidOrders() {
  const { data } = useQuery({
    queryKey: ['unpaid orders'],
    queryFn: () => call<{ orders: Order[] }>('/orders', { query: { status: 'pending' } }),
    refetchInterval: ({ state }) => Boolean(state.data?.orders.length) && 5000,
  });
  const unpaid = data?.orders.filter(({ provider }) => provider === 'operator') ?? [];
  if (unpaid.length === 0) return null;
  return (
    <Notice tone="info">
      {unpaid.map((order) => (
        <p key={order.id}>
          <Contents order={order} /> will be added once your payment of{' '}
          <strong>{money(order.amount, order.currency)}</strong> has been recorded. Quote <code>{order.id}</code>.
        </p>
      ))}
      <HowToPay />
    </Notice>
  );
}

function OrderRow({ order }: { order: Order }) {
  const [tone, status] = STATUSES[order.status];
  const cancel = useMutation({
    mutationFn: () => call(`/orders/${order.id}/cancel`, { method: 'POST' }).then(refreshAll),
    onError: toastError,
  });
  return (
    <li className="row">
      <div className="grow">
        <Contents order={order} />, {money(order.amount, order.currency)}
        <p className="hint">
          {dateTime(order.at)}
          {order.status === 'paid' && order.refundedUnits > 0 && `; ${count(order.refundedUnits)} refunded`}
        </p>
      </div>
      <Badge tone={tone}>{status}</Badge>
      {order.status === 'pending' && order.provider === 'operator' && (
        <Button busy={cancel.isPending} onClick={() => cancel.mutate()}>
          Cancel order
        </Button>
      )}
    </li>
  );
}

export function OrdersCard() {
  const pages = usePages<Order>('/orders', 'orders', {}, 5000);
  if (!pages.data?.length) return null;
  return (
    <>
      <Card title="Packages" flush>
        <ul className="entries">
          {pages.data.map((order) => (
            <OrderRow key={order.id} order={order} />
          ))}
        </ul>
      </Card>
      <MorePages pages={pages} />
    </>
  );
}
