import { Send } from 'lucide-react';
import { useState } from 'react';
import type { Delivery } from '../../../../src/storefront/outbox/deliveries.js';
import { send } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { Badge } from '../../../ui/badge.js';
import { JsonBlock } from '../../../ui/code.js';
import { Dialog, FormDialog } from '../../../ui/dialog.js';
import { Facts } from '../../../ui/facts.js';
import { useFilters } from '../../../ui/filters.js';
import { instant, plural } from '../../../ui/format.js';
import { Card } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { toast } from '../../../ui/toast.js';
import { useOperator } from '../../operator.js';
import { clientColumn } from '../clients/link.js';

const STATUSES = { pending: 'Pending', delivered: 'Delivered', failed: 'Failed' };
const TONES = { pending: 'warn', delivered: 'good', failed: 'bad' } as const;

const statusOf = ({ status }: Delivery) => <Badge tone={TONES[status]}>{STATUSES[status]}</Badge>;

function DeliveryDialog({ delivery, onClose }: { delivery: Delivery; onClose(): void }) {
  const { id, type, event, target, attempts, outcome, nextAttemptAt, payload } = delivery;
  async function retry() {
    await send(`/deliveries/${id}/retry`, { method: 'POST' });
    await queries.invalidateQueries({ queryKey: ['pages', '/deliveries'] });
    toast('It is on its way');
  }
  const details = (
    <>
      <Facts
        of={{
          To: target,
          'Event ID': <code>{event}</code>,
          Status: (
            <>
              {statusOf(delivery)} after {plural(attempts, 'attempt')}
            </>
          ),
          'Last outcome': outcome,
          'Next attempt': nextAttemptAt && instant(nextAttemptAt),
        }}
      />
      <JsonBlock value={payload} />
    </>
  );
  return useOperator().canBook ? (
    <FormDialog title={type} submit="Send again" action={retry} onClose={onClose}>
      {details}
    </FormDialog>
  ) : (
    <Dialog title={type} onClose={onClose}>
      {details}
    </Dialog>
  );
}

export function Deliveries() {
  const [asked, filters] = useFilters([
    { name: 'client', label: 'Client ID', type: 'search' },
    { name: 'channel', label: 'Channel', options: Object.entries({ webhook: 'Webhook', mail: 'Mail' }) },
    { name: 'status', label: 'Status', options: Object.entries(STATUSES) },
  ]);
  const pages = usePages<Delivery>('/deliveries', 'deliveries', asked, 3000);
  const [opened, open] = useState<Delivery>();
  const columns: Column<Delivery>[] = [
    { title: 'When', cell: ({ at }) => <time dateTime={at}>{instant(at)}</time>, minor: true },
    {
      title: 'Event',
      cell: (delivery) => (
        <>
          <button type="button" className="link mono" onClick={() => open(delivery)}>
            {delivery.type}
          </button>
          <p className="hint brief">{delivery.target}</p>
        </>
      ),
    },
    { ...clientColumn, minor: true },
    {
      title: 'Status',
      cell: (delivery) => (
        <>
          {statusOf(delivery)}
          {delivery.status !== 'delivered' && <p className="hint brief">{delivery.outcome}</p>}
        </>
      ),
    },
  ];
  return (
    <>
      {filters}
      <Card flush>
        <Loaded query={pages}>
          {(rows) =>
            rows.length > 0 ? (
              <Table rows={rows} columns={columns} rowKey={({ id }) => id} />
            ) : (
              <Empty icon={Send} title="No deliveries">
                Webhook calls and mails to customers are listed here for 30 days.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
      {opened && <DeliveryDialog delivery={opened} onClose={() => open(undefined)} />}
    </>
  );
}
