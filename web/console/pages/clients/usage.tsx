import { Plus } from 'lucide-react';
import type { Standing } from '../../../../src/billing/reports.js';
import { Standings } from '../../../reports/standing.js';
import { StatementCard } from '../../../reports/statement.js';
import { UnitsDialog } from '../../../reports/units-dialog.js';
import { ClientUsageChart } from '../../../reports/usage-chart.js';
import { call } from '../../../session/api.js';
import { DialogButton } from '../../../ui/dialog.js';
import { useOperator } from '../../operator.js';
import { useIdempotencyKey } from './credit.js';

function TopUpDialog({ base, standing, onClose }: { base: string; standing: Standing; onClose(): void }) {
  const key = useIdempotencyKey();
  const topUp = (units: number) =>
    call(`${base}/topups`, { json: { metric: standing.metric, units }, headers: { 'idempotency-key': key } });
  return (
    <UnitsDialog
      title={`Top up ${standing.name}`}
      submit="Add"
      hint="Added to the balance at once."
      min={1}
      action={topUp}
      onClose={onClose}
    />
  );
}

export function ClientUsage({ id }: { id: string }) {
  const base = `/clients/${id}`;
  const { canBook } = useOperator();
  return (
    <>
      <Standings
        base={base}
        actions={(standing) =>
          canBook &&
          standing.balance !== null && (
            <DialogButton label="Top up" icon={Plus}>
              {(close) => <TopUpDialog base={base} standing={standing} onClose={close} />}
            </DialogButton>
          )
        }
      />
      <ClientUsageChart client={id} />
      <StatementCard base={base} />
    </>
  );
}
