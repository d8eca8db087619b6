import { useQuery } from '@tanstack/react-query';
import { SlidersHorizontal } from 'lucide-react';
import { Link, Redirect } from 'wouter';
import type { Standing } from '../../../src/billing/reports.js';
import { Standings } from '../../reports/standing.js';
import { UnitsDialog } from '../../reports/units-dialog.js';
import { ClientUsageChart } from '../../reports/usage-chart.js';
import { call } from '../../session/api.js';
import { Badge } from '../../ui/badge.js';
import { DialogButton } from '../../ui/dialog.js';
import { count, dateTime, period } from '../../ui/format.js';
import { Page } from '../../ui/page.js';
import { Notice } from '../../ui/states.js';
import { Contact } from '../brand.js';
import { useAccount, useStorefront } from '../context.js';
import { TopUpButton } from '../shop/packages.js';
import { PendingChange } from '../shop/plans.js';
import { UnpaidOrders } from './orders.js';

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

function Actions({ standing }: { standing: Standing }) {
  const metric = useAccount().product?.metrics.find(({ label }) => label === standing.metric);
  return (
    <>
      <LimitButton standing={standing} />
      {metric && metric.packages.length > 0 && <TopUpButton metric={metric} />}
    </>
  );
}

function WayOn({ standing: { metric, name, limit, used, reset, adjustableUpTo } }: { standing: Standing }) {
  const { product, signedUp } = useAccount();
  const { products } = useStorefront();
  const capped = limit !== null && used >= limit;
  const own = capped
    ? (adjustableUpTo ?? 0) > used && 'raise your limit below'
    : product?.metrics.some(({ label, packages }) => label === metric && packages.length > 0) && 'top up below';
  const others = signedUp && products.some(({ id }) => id !== product?.id);
  return (
    <Notice tone="warn">
      <strong>You have no {name} left</strong>
      {capped && ` until ${dateTime(reset)}`}. To carry on, {own && `${own}, or `}
      {others ? (
        <Link href="/plans" className="inline">
          choose another plan
        </Link>
      ) : (
        <>
          ask <Contact />
        </>
      )}
      .
    </Notice>
  );
}

export function OverviewPage() {
  const { client, product, selfServe } = useAccount();
  const { data: standings } = useQuery({ queryKey: ['standing', ''], queryFn: () => call<Standing[]>('/standing') });
  if (selfServe && !product) return <Redirect to="/plans" replace />;
  return (
    <Page
      title={client.name || (client.email ? 'Overview' : client.id)}
      badge={product && <Badge tone="accent">{product.name}</Badge>}
      about={product?.description ?? 'Your usage, and what is left.'}
      actions={
        <Link href="/apis" className="button primary">
          Browse the APIs
        </Link>
      }
    >
      <PendingChange />
      <UnpaidOrders />
      {standings?.map((standing) => standing.remaining === 0 && <WayOn key={standing.metric} standing={standing} />)}
      <Standings base="" actions={(standing) => <Actions standing={standing} />} />
      <ClientUsageChart />
    </Page>
  );
}
