import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ChevronLeft, ChevronRight, ReceiptText } from 'lucide-react';
import { useState } from 'react';
import type { Statement, StatementLine } from '../../src/billing/reports.js';
import { call } from '../session/api.js';
import { IconButton } from '../ui/button.js';
import { count, dateTime, money } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { type Column, Table } from '../ui/table.js';

function pricing({ parts, currency, model, prepaid }: StatementLine): string {
  if (!currency) return prepaid ? 'Prepaid' : 'Included';
  const terms = parts.map(
    ({ quantity, unitPrice, flatPrice }) =>
      `${count(quantity)} × ${money(unitPrice, currency)}${model === 'package' ? ' a package' : ''}${flatPrice ? ` + ${money(flatPrice, currency)}` : ''}`,
  );
  return terms.join(' + ') + (prepaid ? ', prepaid' : '');
}

const COLUMNS: Column<StatementLine>[] = [
  {
    title: 'Metric',
    cell: (line) => (
      <>
        {line.name}
        <p className="hint">{pricing(line)}</p>
      </>
    ),
  },
  { title: 'Units', cell: ({ units }) => count(units), numeric: true },
  { title: 'Amount', cell: ({ amount, currency }) => amount && currency && money(amount, currency), numeric: true },
];

/** One billing month at a time. `base` is the client's address in the API. */
export function StatementCard({ base }: { base: string }) {
  // Only the server knows where a client's months begin, so each step back ends where the last one started.
  const [ends, setEnds] = useState<string[]>([]);
  const to = ends.at(-1);
  const query = useQuery({
    queryKey: ['statement', base, to],
    queryFn: () => call<Statement>(`${base}/statement`, { query: { to } }),
    placeholderData: keepPreviousData,
    refetchInterval: 10_000,
  });
  const { data, isPlaceholderData } = query;
  const actions = (
    <div className="row">
      <IconButton
        label="Earlier month"
        icon={ChevronLeft}
        onClick={() => data && !isPlaceholderData && setEnds([...ends, data.from])}
      />
      <IconButton label="Later month" icon={ChevronRight} disabled={!to} onClick={() => setEnds(ends.slice(0, -1))} />
    </div>
  );
  return (
    <Card
      title="Statement"
      about={data && `${dateTime(data.from)} to ${dateTime(data.to)}, at today's prices`}
      actions={actions}
      flush
    >
      <Loaded query={query}>
        {({ lines, totals }) =>
          lines.length === 0 ? (
            <Empty icon={ReceiptText} title="Nothing to show">
              Nothing was metered in this month.
            </Empty>
          ) : (
            <>
              <Table rows={lines} columns={COLUMNS} rowKey={({ metric }) => metric} />
              {totals.map(({ currency, rounded }) => (
                <p key={currency} className="total row apart">
                  <span>{to ? 'Total' : 'Total so far'}</span>
                  <span>{money(rounded, currency)}</span>
                </p>
              ))}
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
