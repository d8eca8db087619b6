import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { Banknote, ChevronLeft, ChevronRight } from 'lucide-react';
import { Link } from 'wouter';
import type { Revenue, Total } from '../../../../src/billing/reports.js';
import { amounts } from '../../../reports/lines.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { IconButton } from '../../../ui/button.js';
import { Chart } from '../../../ui/chart.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { useRemembered } from '../../../ui/use-remembered.js';
import { clientColumn } from '../clients/link.js';

const MONTHS_SHOWN = 6;
const NAMED_PRODUCTS = 5;

function monthStart(back: number): Date {
  const now = new Date();
  return new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - back));
}

const periodOf = (back: number) => ({ from: monthStart(back).toJSON(), to: monthStart(back - 1).toJSON() });

const monthName = (back: number, month: 'long' | 'short') =>
  monthStart(back).toLocaleDateString(undefined, { month, year: 'numeric', timeZone: 'UTC' });

/** Each one prices every account, so a month that has ended is not asked for again soon. */
export const revenueQuery = (back: number) => ({
  queryKey: ['revenue', periodOf(back)],
  queryFn: () => call<Revenue>('/revenue', { query: { ...periodOf(back), limit: 1 } }),
  staleTime: back === 0 ? 5000 : 600_000,
  refetchInterval: back === 0 ? 10_000 : undefined,
});

async function recentMonths(): Promise<Revenue[]> {
  const months: Revenue[] = [];
  for (let back = 0; back < MONTHS_SHOWN; back++) months.unshift(await queries.fetchQuery(revenueQuery(back)));
  return months;
}

/** There are no rates of exchange, so each currency has a chart. */
function Trend({ months, currency }: { months: Revenue[]; currency: string }) {
  const sumIn = (month: Revenue, wanted: (product: string) => boolean) =>
    month.byProduct
      .flatMap(({ product, totals }) => (wanted(product ?? '') ? totals : []))
      .reduce((sum, total) => sum + (total.currency === currency ? Number(total.amount) : 0), 0);
  const earners = months.toReversed().flatMap(({ byProduct }) => byProduct);
  const products = [
    ...new Set(
      earners.flatMap(({ product, totals }) => (totals.some((one) => one.currency === currency) && product) || []),
    ),
  ].slice(0, NAMED_PRODUCTS);
  const series = [
    ...products.map((name) => ({ name, values: months.map((month) => sumIn(month, (product) => product === name)) })),
    { name: 'All others', values: months.map((month) => sumIn(month, (product) => !products.includes(product))) },
  ].flatMap((one, colour) => (one.values.some(Boolean) ? { ...one, colour } : []));
  const { format } = new Intl.NumberFormat(undefined, {
    style: 'currency',
    currency,
    trailingZeroDisplay: 'stripIfInteger',
  });
  return (
    <Card title={`${currency} by month`} about="The last six, by product">
      <Chart
        title={`Revenue in ${currency}`}
        shape="bars"
        labels={months.map((_, i) => monthName(MONTHS_SHOWN - 1 - i, 'short'))}
        series={series}
        format={format}
      />
    </Card>
  );
}

const AMOUNT: Column<{ totals: Total[] }> = { title: 'Revenue', cell: ({ totals }) => amounts(totals), numeric: true };

const BY_PRODUCT: Column<Revenue['byProduct'][number]>[] = [
  { title: 'Product', cell: ({ product }) => product && <Link href={`/products/${product}`}>{product}</Link> },
  AMOUNT,
];

function ByClient({ back }: { back: number }) {
  const pages = usePages<Revenue['byClient'][number]>(
    '/revenue',
    'byClient',
    periodOf(back),
    revenueQuery(back).refetchInterval,
  );
  return (
    <div className="stack">
      <Card title="By client" flush>
        <Loaded query={pages}>
          {(rows) => (
            <Table<(typeof rows)[number]>
              rows={rows}
              columns={[clientColumn, AMOUNT]}
              rowKey={({ client }) => client}
            />
          )}
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </div>
  );
}

export function RevenuePage() {
  const [back, setBack] = useRemembered('month', 0);
  const month = useQuery({ ...revenueQuery(back), placeholderData: keepPreviousData });
  const { data: recent = [] } = useQuery({ queryKey: ['revenue', 'recent'], queryFn: recentMonths });
  const months = recent.map((one) => (one.from === month.data?.from ? month.data : one));
  const currencies = new Set(months.flatMap(({ totals }) => totals.map(({ currency }) => currency)));
  return (
    <Page title="Revenue" about="Fees, priced usage and packages sold, by month in UTC. Credits are not taken off.">
      <section className="card row" aria-label="Total" aria-busy={month.isPlaceholderData}>
        <div className="grow">
          <p className="label muted">{monthName(back, 'long')}</p>
          <p className="figure">{month.data ? (amounts(month.data.totals) ?? 'Nothing') : '…'}</p>
          {back === 0 && <p className="hint">Usage so far, and fees for the whole month</p>}
        </div>
        <IconButton label="Earlier month" icon={ChevronLeft} onClick={() => setBack(back + 1)} />
        <IconButton label="Later month" icon={ChevronRight} busy={back === 0} onClick={() => setBack(back - 1)} />
      </section>
      {[...currencies].map((currency) => (
        <Trend key={currency} months={months} currency={currency} />
      ))}
      <Loaded query={month}>
        {({ byProduct }) =>
          byProduct.length > 0 ? (
            <div className="split">
              <Card title="By product" flush>
                <Table rows={byProduct} columns={BY_PRODUCT} rowKey={({ product }) => product ?? ''} />
              </Card>
              <ByClient back={back} />
            </div>
          ) : (
            <Card flush>
              <Empty icon={Banknote} title="No revenue in this month">
                It comes from clients on a product with a fee or a price.
              </Empty>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
