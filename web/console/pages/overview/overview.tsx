import { useQuery } from '@tanstack/react-query';
import { Activity } from 'lucide-react';
import { Link } from 'wouter';
import { RANGES, useUsage } from '../../../reports/usage.js';
import { UsageChart } from '../../../reports/usage-chart.js';
import { call } from '../../../session/api.js';
import { Badge } from '../../../ui/badge.js';
import { Chart } from '../../../ui/chart.js';
import { clock, compact, count, percent, seconds } from '../../../ui/format.js';
import { Card, Page, Stat } from '../../../ui/page.js';
import { Empty, Loaded } from '../../../ui/states.js';
import { type Column, Table } from '../../../ui/table.js';
import { GuideCard } from '../start/guide.js';
import { Business } from './business.js';
import { intervals, percentile, type Span, secondsBetween, span, type Traffic } from './traffic.js';

const time = (value: number | undefined) => (value === undefined ? '–' : seconds(value));

function LastMinute({ traffic: { points, bounds } }: { traffic: Traffic }) {
  const now = points.at(-1);
  const then = now && points.find((point) => secondsBetween(point, now) <= 60);
  if (!now || !then) return null;
  const minute = span(now, then);
  const share = (calls: number) => (minute.calls ? percent(calls / minute.calls) : '–');
  return (
    <div className="stats">
      <Stat
        label="Calls a second"
        value={compact(minute.calls / Math.max(1, secondsBetween(then, now)))}
        note={`${count(minute.calls)} in the last minute`}
      />
      <Stat
        label="Refused"
        value={share(minute.refused)}
        note={`${count(minute.refused)} answered 4xx`}
        href="/calls"
        filters={{ status: '4xx' }}
      />
      <Stat
        label="Failed"
        value={share(minute.failed)}
        note={`${count(minute.failed)} answered 5xx`}
        href="/calls"
        filters={{ status: '5xx' }}
      />
      <Stat
        label="Median latency"
        value={time(percentile(minute, bounds, 0.5))}
        note={`99th percentile ${time(percentile(minute, bounds, 0.99))}`}
      />
    </div>
  );
}

// A gateway that has just started still gets a chart of ordinary proportions.
const LEAST_COLUMNS = 24;
const SAMPLE_MS = 5000;

function Charts({ traffic }: { traffic: Traffic }) {
  const known = intervals(traffic);
  const start = Date.parse(known[0]?.at ?? '') || Date.now();
  const before = Array.from(
    { length: Math.max(0, LEAST_COLUMNS - known.length) },
    (_, index) => start - (index + 1) * SAMPLE_MS,
  ).reverse();
  const labels = [...before, ...known.map(({ at }) => at)].map(clock);
  const series = (name: string, colour: number, value: (interval: (typeof known)[number]) => number | undefined) => ({
    name,
    colour,
    values: [...before.map(() => undefined), ...known.map(value)],
  });
  const rates = [
    series('Served', 0, (one) => one.served / one.seconds),
    series('Refused (4xx)', 2, (one) => one.refused / one.seconds),
    series('Failed (5xx)', 4, (one) => one.failed / one.seconds),
  ];
  const latencies = [
    series('Median', 0, (one) => percentile(one, traffic.bounds, 0.5)),
    series('95th', 1, (one) => percentile(one, traffic.bounds, 0.95)),
    series('99th', 3, (one) => percentile(one, traffic.bounds, 0.99)),
  ];
  return (
    <div className="split">
      <Card title="Traffic" about="Calls a second">
        <Chart title="Calls a second" shape="bars" labels={labels} series={rates} format={compact} />
      </Card>
      <Card title="Latency" about="Percentiles, the backend's time included">
        <Chart title="Latency percentiles" shape="lines" labels={labels} series={latencies} format={seconds} />
      </Card>
    </div>
  );
}

function BusiestApis({ traffic: { apis, bounds } }: { traffic: Traffic }) {
  const rows = apis
    .map((totals) => ({ api: totals.api, ...span(totals) }))
    .filter(({ calls }) => calls > 0)
    .sort((a, b) => b.calls - a.calls)
    .slice(0, 8);
  const columns: Column<Span & { api: string }>[] = [
    { title: 'API', cell: ({ api }) => <Link href={`/apis/${api}`}>{api}</Link> },
    { title: 'Calls', cell: ({ calls }) => count(calls), numeric: true },
    { title: '4xx', cell: ({ refused }) => count(refused), numeric: true },
    { title: '5xx', cell: ({ failed }) => count(failed), numeric: true },
    { title: '95th', cell: (row) => time(percentile(row, bounds, 0.95)), numeric: true },
  ];
  return (
    <Card title="Busiest APIs" about="Since the workers started" flush>
      {rows.length > 0 ? (
        <Table rows={rows} columns={columns} rowKey={({ api }) => api} />
      ) : (
        <Empty icon={Activity} title="No calls yet">
          They show up here within seconds.
        </Empty>
      )}
    </Card>
  );
}

export function OverviewPage() {
  const traffic = useQuery({ queryKey: ['traffic'], queryFn: () => call<Traffic>('/traffic'), refetchInterval: 2500 });
  const usage = useUsage(RANGES.day);
  return (
    <Page
      title="Overview"
      about="The business and usage across all hosts, and traffic on this one."
      badge={traffic.isSuccess && <Badge tone="good">Live</Badge>}
    >
      <GuideCard />
      <Business />
      <Loaded query={traffic}>
        {(data) => (
          <>
            <LastMinute traffic={data} />
            <Charts traffic={data} />
            <div className="split even">
              <BusiestApis traffic={data} />
              <UsageChart query={usage} range={RANGES.day} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}
