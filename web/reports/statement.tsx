import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ChevronLeft, ChevronRight, ReceiptText } from 'lucide-react';
import { useState } from 'react';
import type { Statement } from '../../src/billing/reports.js';
import { call } from '../session/api.js';
import { IconButton } from '../ui/button.js';
import { dateTime } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { Lines } from './lines.js';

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
    <Card title="Statement" about={data && `${dateTime(data.from)} to ${dateTime(data.to)}`} actions={actions} flush>
      <Loaded query={query}>
        {({ lines, due }) =>
          lines.length === 0 ? (
            <Empty icon={ReceiptText} title="Nothing to show">
              Nothing was metered in this month.
            </Empty>
          ) : (
            <Lines lines={lines} due={due} label={to ? 'Total' : 'Total so far'} />
          )
        }
      </Loaded>
    </Card>
  );
}
