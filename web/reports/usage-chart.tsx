import { ChartColumn } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { UsageRow } from '../../src/billing/reports.js';
import { Segments } from '../ui/button.js';
import { Chart, type Series } from '../ui/chart.js';
import { Select } from '../ui/field.js';
import { compact } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { RANGES, type Range, startsOf, totalsBy, useUsage } from './usage.js';

const NAMED_CLIENTS = 5;

const LABELS = {
  hour: new Intl.DateTimeFormat(undefined, { weekday: 'short', hour: 'numeric', minute: '2-digit' }),
  day: new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' }),
};

/** One series for each of the heaviest clients, and one for the rest. */
function seriesOf(rows: UsageRow[], starts: number[]): Series[] {
  const clients = [...totalsBy(rows, (row) => row.client).keys()];
  const named = clients.slice(0, NAMED_CLIENTS);
  const groups = named.map((name) => ({ name, rows: rows.filter(({ client }) => client === name) }));
  if (clients.length > named.length)
    groups.push({ name: 'All others', rows: rows.filter(({ client }) => !named.includes(client)) });
  return groups.map((group, colour) => {
    const units = totalsBy(group.rows, (row) => Date.parse(row.start ?? ''));
    return { name: group.name, colour, values: starts.map((start) => units.get(start) ?? 0) };
  });
}

interface UsageChartProps {
  query: ReturnType<typeof useUsage>;
  range: Range;
  /** All of it is one client's, so the legend names the metric. */
  ofOneClient?: boolean;
  actions?: ReactNode;
}

/** Metrics have different units, so it shows one at a time. */
export function UsageChart({ query, range, ofOneClient, actions }: UsageChartProps) {
  const [chosen, choose] = useState('');
  const metrics = [...new Set(query.data?.map((row) => row.metric))].sort();
  const metric = metrics.includes(chosen) ? chosen : metrics[0];
  const starts = startsOf(range);
  const picker = metric && metrics.length > 1 && (
    <Select aria-label="Metric" className="fit" options={metrics} value={metric} onChange={choose} />
  );
  return (
    <Card
      title="Usage"
      about={`${metric ?? 'Units'} by ${range.by === 'day' ? 'day (UTC)' : 'hour'}, last ${range.label}`}
      actions={
        <>
          {picker}
          {actions}
        </>
      }
    >
      <Loaded query={query}>
        {(rows) =>
          metric ? (
            <Chart
              title={`Usage of ${metric}`}
              shape="bars"
              labels={starts.map((start) => LABELS[range.by].format(start))}
              series={seriesOf(
                rows.filter((row) => row.metric === metric),
                starts,
              ).map((one) => (ofOneClient ? { ...one, name: metric } : one))}
              format={compact}
            />
          ) : (
            <Empty icon={ChartColumn} title="No usage in this period">
              Metered calls show up here within seconds.
            </Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

type RangeName = keyof typeof RANGES;
const RANGE_LABELS = Object.fromEntries(Object.entries(RANGES).map(([name, { label }]) => [name, label])) as Record<
  RangeName,
  string
>;

/** A range, and the control that chooses it. */
export function useRange(initial: RangeName): [Range, ReactNode] {
  const [name, setName] = useState(initial);
  const picker = <Segments label="Period" options={RANGE_LABELS} value={name} onPick={setName} />;
  return [RANGES[name], picker];
}

/** One client's chart. The portal leaves `client` out, as it has only its own. */
export function ClientUsageChart({ client }: { client?: string }) {
  const [range, picker] = useRange('day');
  return <UsageChart query={useUsage(range, client)} range={range} ofOneClient actions={picker} />;
}
