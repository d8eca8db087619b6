import { useQuery } from '@tanstack/react-query';
import { Infinity as Unlimited } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Standing } from '../../src/billing/reports.js';
import { call } from '../session/api.js';
import { Badge } from '../ui/badge.js';
import { count, dateTime } from '../ui/format.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';

const NEARLY_SPENT = 0.8;

function StandingCard({ standing, actions }: { standing: Standing; actions: ReactNode }) {
  const { name, used, limit, balance, remaining, start, reset } = standing;
  const tone = remaining === 0 ? 'bad' : limit && used / limit >= NEARLY_SPENT ? 'warn' : 'accent';
  return (
    <Card title={name} actions={actions}>
      <div className="stack tight">
        <div className="row apart">
          <p>
            <span className="figure">{count(used)}</span>{' '}
            <span className="muted">{limit === null ? 'used' : `of ${count(limit)} used`}</span>
          </p>
          {remaining === 0 && <Badge tone="bad">Used up</Badge>}
        </div>
        {limit !== null && (
          <progress data-tone={tone} max={limit || 1} value={limit ? used : 1} aria-label={`${name} used`} />
        )}
        {balance !== null && (
          <p>
            Prepaid balance: <strong>{count(balance)}</strong>
          </p>
        )}
        <p className="hint">{limit === null ? `Since ${dateTime(start)}` : `Resets ${dateTime(reset)}`}</p>
      </div>
    </Card>
  );
}

/** Where a client stands in each metric. `base` is its address in the API, which in the portal is the root. */
export function Standings({ base, actions }: { base: string; actions(standing: Standing): ReactNode }) {
  const query = useQuery({
    queryKey: ['standing', base],
    queryFn: () => call<Standing[]>(`${base}/standing`),
    refetchInterval: 2500,
  });
  return (
    <Loaded query={query}>
      {(standings) =>
        standings.length > 0 ? (
          <div className="tiles">
            {standings.map((standing) => (
              <StandingCard key={standing.metric} standing={standing} actions={actions(standing)} />
            ))}
          </div>
        ) : (
          <Card flush>
            <Empty icon={Unlimited} title="Nothing is metered">
              This plan has no quota, balance or price.
            </Empty>
          </Card>
        )
      }
    </Loaded>
  );
}
