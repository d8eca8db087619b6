import { useQuery } from '@tanstack/react-query';
import { HandCoins, History } from 'lucide-react';
import type { HistoryEntry } from '../../../../src/billing/reports.js';
import { call } from '../../../session/api.js';
import { Badge } from '../../../ui/badge.js';
import { DialogButton } from '../../../ui/dialog.js';
import { count, dateTime, money } from '../../../ui/format.js';
import { Card } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { useOperator } from '../../operator.js';
import { CreditDialog, currencyOf, useProductOf } from './credit.js';

const KINDS = {
  product: <Badge tone="info">Product</Badge>,
  topup: <Badge tone="accent">Top-up</Badge>,
  credit: <Badge tone="good">Credit</Badge>,
  refund: <Badge tone="warn">Refund</Badge>,
};

function describe(entry: HistoryEntry): string {
  if (entry.kind === 'credit') return `${money(entry.amount, entry.currency)}: ${entry.reason}`;
  if (entry.kind === 'refund') {
    const { invoice, amount, currency } = entry;
    return amount.startsWith('-')
      ? `A refund of ${money(amount.slice(1), currency)} for invoice ${invoice} failed`
      : `${money(amount, currency)} returned for invoice ${invoice}`;
  }
  if (entry.kind === 'topup') {
    const { units, metric, amount, currency } = entry;
    const paid = amount && currency ? ` for ${money(amount, currency)}` : '';
    return `${count(Math.abs(units))} ${metric} ${units < 0 ? 'withdrawn' : 'added'}${paid}`;
  }
  if (!entry.product) return `Left ${entry.previous}`;
  return entry.previous ? `Moved from ${entry.previous} to ${entry.product}` : `Started on ${entry.product}`;
}

const COLUMNS: Column<HistoryEntry>[] = [
  { title: 'When', cell: ({ at }) => <time dateTime={at}>{dateTime(at)}</time> },
  { title: 'Kind', cell: ({ kind }) => KINDS[kind] },
  { title: 'What happened', cell: (entry) => <span className="detail">{describe(entry)}</span> },
];

export function ClientHistory({ id }: { id: string }) {
  const query = useQuery({
    queryKey: ['history', id],
    queryFn: async () => (await call<{ history: HistoryEntry[] }>(`/clients/${id}/history`)).history,
  });
  const currency = currencyOf(useProductOf(id));
  const credit = useOperator().canBook && (
    <DialogButton label="Give a credit" icon={HandCoins}>
      {(close) => <CreditDialog client={id} initial={{ currency }} onClose={close} />}
    </DialogButton>
  );
  return (
    <Card title="History" about="Changes of product, top-ups, credits and refunds." actions={credit} flush>
      <Loaded query={query}>
        {(entries) =>
          entries.length > 0 ? (
            <Table rows={entries} columns={COLUMNS} rowKey={(entry) => entries.indexOf(entry)} />
          ) : (
            <Empty icon={History} title="Nothing yet">
              This client has never had a product.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}
