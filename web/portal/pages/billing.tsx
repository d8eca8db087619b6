import { useMutation } from '@tanstack/react-query';
import { CreditCard, ReceiptText } from 'lucide-react';
import type { Invoice } from '../../../src/billing/reports.js';
import type { Outcome } from '../../../src/portal/replies.js';
import { InvoiceTable } from '../../reports/invoices.js';
import { StatementCard } from '../../reports/statement.js';
import { call } from '../../session/api.js';
import { DownloadButton } from '../../session/download-button.js';
import { MorePages, usePages } from '../../session/pages.js';
import { Button } from '../../ui/button.js';
import { Card, Page } from '../../ui/page.js';
import { Empty, Loaded, Notice } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { useStorefront } from '../context.js';
import { leaveFor } from '../shop/packages.js';
import { useBilling } from '../shop/plans.js';
import { day } from '../shop/wording.js';
import { OrdersCard, UnpaidOrders } from './orders.js';

function CardOnFile() {
  const card = useBilling().data?.card;
  const { mutate, isPending } = useMutation({
    mutationFn: async () => leaveFor((await call<Outcome>('/card', { method: 'POST' })).url as string),
    onError: toastError,
  });
  const change = (
    <Button icon={CreditCard} busy={isPending} onClick={() => mutate()}>
      {card ? 'Change card' : 'Add a card'}
    </Button>
  );
  return (
    <Card title="Payment" actions={change}>
      <p>
        {card
          ? `Invoices are charged to your ${card.brand.toUpperCase()} ending in ${card.last4}.`
          : 'With a card, invoices are paid as they are issued.'}
      </p>
    </Card>
  );
}

export function BillingPage() {
  const { payments } = useStorefront();
  const billing = useBilling().data;
  const pages = usePages<Invoice>('/invoices', 'invoices', {}, 10_000);
  return (
    <Page
      title="Billing"
      about={billing ? `This billing month ends on ${day(billing.monthEnds)}.` : 'Your statement and invoices.'}
    >
      {billing?.trialEnds && (
        <Notice tone="info">Your trial ends on {day(billing.trialEnds)}. No fee is due until then.</Notice>
      )}
      <UnpaidOrders />
      <StatementCard base="" />
      <Card
        title="Invoices"
        actions={
          Boolean(pages.data?.length) && <DownloadButton name="invoices.csv" path="/invoices" query={{ limit: 1000 }} />
        }
        flush
      >
        <Loaded query={pages}>
          {(invoices) =>
            invoices.length > 0 ? (
              <InvoiceTable invoices={invoices} />
            ) : (
              <Empty icon={ReceiptText} title="No invoices yet">
                One is issued after each billing month in which anything is due.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
      {payments === 'stripe' && <CardOnFile />}
      <OrdersCard />
    </Page>
  );
}
