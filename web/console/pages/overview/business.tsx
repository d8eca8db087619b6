import { useQuery } from '@tanstack/react-query';
import type { Invoice } from '../../../../src/billing/reports.js';
import { amounts } from '../../../reports/lines.js';
import { call } from '../../../session/api.js';
import { count } from '../../../ui/format.js';
import { Stat } from '../../../ui/page.js';
import { revenueQuery } from '../billing/revenue.js';
import type { Accounts } from '../clients/list.js';

const MOST_COUNTED = 100;

function useAccountCount(status?: string): string {
  const { data } = useQuery({
    queryKey: ['accounts', 'count', status],
    queryFn: () => call<Accounts>('/accounts', { query: { status, limit: 1 } }),
  });
  return data ? count(data.total) : '–';
}

export function Business() {
  const revenue = useQuery(revenueQuery(0)).data;
  const open = useQuery({
    queryKey: ['open invoices'],
    queryFn: () =>
      call<{ invoices: Invoice[]; next: unknown }>('/invoices', { query: { status: 'open', limit: MOST_COUNTED } }),
  }).data;
  return (
    <div className="stats">
      <Stat
        label="Revenue this month"
        value={(revenue && amounts(revenue.totals)) ?? '–'}
        note="By product and client"
        href="/revenue"
      />
      <Stat
        label="Open invoices"
        value={open ? `${count(open.invoices.length)}${open.next ? '+' : ''}` : '–'}
        note="Waiting for payment"
        href="/invoices"
        filters={{ status: 'open' }}
      />
      <Stat
        label="Clients"
        value={useAccountCount()}
        note="By what they spend"
        href="/clients"
        filters={{ sort: 'spend' }}
      />
      <Stat
        label="Near a limit"
        value={useAccountCount('near_limit')}
        note="Have used 80% or more"
        href="/clients"
        filters={{ status: 'near_limit', sort: 'share' }}
      />
    </div>
  );
}
