import { SlidersHorizontal } from 'lucide-react';
import { Link } from 'wouter';
import type { Standing } from '../../../src/billing/reports.js';
import type { AccountView } from '../../../src/portal/views.js';
import { Standings } from '../../reports/standing.js';
import { UnitsDialog } from '../../reports/units-dialog.js';
import { ClientUsageChart } from '../../reports/usage-chart.js';
import { call } from '../../session/api.js';
import { Badge } from '../../ui/badge.js';
import { DialogButton } from '../../ui/dialog.js';
import { count, period } from '../../ui/format.js';
import { Page } from '../../ui/page.js';

function LimitButton({ standing: { metric, name, limit, per, used, adjustableUpTo } }: { standing: Standing }) {
  if (adjustableUpTo === null) return null;
  return (
    <DialogButton label="Change limit" icon={SlidersHorizontal}>
      {(close) => (
        <UnitsDialog
          title={`Your limit on ${name}`}
          submit="Save"
          hint={`Up to ${count(adjustableUpTo)} per ${period(per)}. You have used ${count(used)}; once the limit is reached, calls get 429.`}
          initial={limit ?? undefined}
          min={0}
          max={adjustableUpTo}
          action={(units) => call(`/limits/${metric}`, { method: 'PUT', json: { units } })}
          onClose={close}
        />
      )}
    </DialogButton>
  );
}

export function OverviewPage({ account: { client, product, readOnly } }: { account: AccountView }) {
  return (
    <Page
      title={client.name || client.id}
      badge={product && <Badge tone="accent">{product.name || product.id}</Badge>}
      about={product?.description ?? 'Your usage, and what is left.'}
      actions={
        <Link href="/apis" className="button primary">
          Browse the APIs
        </Link>
      }
    >
      <Standings base="" actions={(standing) => !readOnly && <LimitButton standing={standing} />} />
      <ClientUsageChart />
    </Page>
  );
}
