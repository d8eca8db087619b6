import { Download } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';
import { totalsBy, usageQuery, useUsage } from '../../reports/usage.js';
import { UsageChart, useRange } from '../../reports/usage-chart.js';
import { send } from '../../session/api.js';
import { Button } from '../../ui/button.js';
import { download } from '../../ui/download.js';
import { Input } from '../../ui/field.js';
import { count } from '../../ui/format.js';
import { Card, Page } from '../../ui/page.js';
import { type Column, Table } from '../../ui/table.js';
import { toastError } from '../../ui/toast.js';
import { useSettled } from '../../ui/use-settled.js';
import { useChoices } from '../management.js';

const MOST_ROWS = 100;

const COLUMNS: Column<{ client: string; metric: string; units: number }>[] = [
  { title: 'Client', cell: ({ client }) => <Link href={`/clients/${client}`}>{client}</Link> },
  { title: 'Metric', cell: ({ metric }) => metric },
  { title: 'Units', cell: ({ units }) => count(units), numeric: true },
];

export function UsagePage() {
  const [range, picker] = useRange('day');
  const [typed, type] = useState('');
  const client = useSettled(typed.trim());
  const usage = useUsage(range, client);
  const suggestions = useChoices('clients', client);
  const totals = [...totalsBy(usage.data ?? [], (row) => `${row.client} ${row.metric}`)];
  const rows = totals.slice(0, MOST_ROWS).map(([key, units]) => {
    const [client = '', metric = ''] = key.split(' ');
    return { client, metric, units };
  });
  async function exportCsv() {
    download(
      'usage.csv',
      await (await send('/usage', { query: { ...usageQuery(range, client), format: 'csv' } })).blob(),
    );
  }
  const actions = (
    <>
      <Input
        type="search"
        className="fit"
        aria-label="Client"
        placeholder="All clients"
        list="clients"
        value={typed}
        onChange={type}
      />
      <datalist id="clients">
        {suggestions.map(({ id }) => (
          <option key={id} value={id} />
        ))}
      </datalist>
      <Button icon={Download} onClick={() => exportCsv().catch(toastError)}>
        CSV
      </Button>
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
