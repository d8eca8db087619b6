import { totalsBy, usageQuery, useUsage } from '../../reports/usage.js';
import { UsageChart, useRange } from '../../reports/usage-chart.js';
import { DownloadButton } from '../../session/download-button.js';
import { count } from '../../ui/format.js';
import { Card, Page } from '../../ui/page.js';
import { type Column, Table } from '../../ui/table.js';
import { useRemembered } from '../../ui/use-remembered.js';
import { useSettled } from '../../ui/use-settled.js';
import { ClientInput } from '../forms/client-input.js';
import { clientColumn } from './clients/link.js';

const MOST_ROWS = 100;

const COLUMNS: Column<{ client: string; metric: string; units: number }>[] = [
  clientColumn,
  { title: 'Metric', cell: ({ metric }) => metric },
  { title: 'Units', cell: ({ units }) => count(units), numeric: true },
];

export function UsagePage() {
  const [range, picker] = useRange('day');
  const [typed, type] = useRemembered('client', '');
  const client = useSettled(typed.trim());
  const usage = useUsage(range, client);
  const totals = [...totalsBy(usage.data ?? [], (row) => `${row.client} ${row.metric}`)];
  const rows = totals.slice(0, MOST_ROWS).map(([key, units]) => {
    const [client = '', metric = ''] = key.split(' ');
    return { client, metric, units };
  });
  const actions = (
    <>
      <ClientInput
        type="search"
        className="fit"
        aria-label="Client"
        placeholder="All clients"
        value={typed}
        onChange={type}
      />
      <DownloadButton name="usage.csv" path="/usage" query={usageQuery(range, client)} />
    </>
  );
  return (
    <Page title="Usage" about="What each client was charged, by metric." actions={actions}>
      <UsageChart query={usage} range={range} actions={picker} />
      {rows.length > 0 && (
        <Card
          title="Totals"
          about={totals.length > rows.length && `The largest ${MOST_ROWS}. The CSV has them all.`}
          flush
        >
          <Table rows={rows} columns={COLUMNS} rowKey={(row) => `${row.client} ${row.metric}`} />
        </Card>
      )}
    </Page>
  );
}
