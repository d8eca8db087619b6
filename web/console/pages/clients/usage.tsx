import { Plus } from 'lucide-react';
import { useState } from 'react';
import type { Standing } from '../../../../src/billing/reports.js';
import { Standings } from '../../../reports/standing.js';
import { StatementCard } from '../../../reports/statement.js';
import { UnitsDialog } from '../../../reports/units-dialog.js';
import { ClientUsageChart } from '../../../reports/usage-chart.js';
import { call } from '../../../session/api.js';
import { DialogButton } from '../../../ui/dialog.js';
import { useOperator } from '../../operator.js';

function TopUpDialog({ base, standing, onClose }: { base: string; standing: Standing; onClose(): void }) {
  // One key for as long as the dialog is open, so trying again after a lost reply cannot add twice.
  const [key] = useState(() => crypto.getRandomValues(new Uint32Array(4)).join('-'));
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
  // A balance is not configuration, so it can be topped up while a file is served.
  const mayTopUp = useOperator().role !== 'viewer';
  return (
    <>
      <Standings
        base={base}
        actions={(standing) =>
          mayTopUp &&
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
