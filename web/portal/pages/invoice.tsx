import { useMutation, useQuery } from '@tanstack/react-query';
import { CreditCard, Printer } from 'lucide-react';
import type { Invoice } from '../../../src/billing/reports.js';
import { InvoiceSheet, InvoiceStatus } from '../../reports/invoices.js';
import { ApiError, call } from '../../session/api.js';
import { DownloadButton } from '../../session/download-button.js';
import { Button } from '../../ui/button.js';
import { Page } from '../../ui/page.js';
import { Loaded, NotFound, Notice } from '../../ui/states.js';
import { toastError } from '../../ui/toast.js';
import { refreshAll, useAccount, useStorefront } from '../context.js';
import { leaveFor } from '../shop/packages.js';
import { HowToPay } from './orders.js';

function PayButton({ path }: { path: string }) {
  const { mutate, isPending } = useMutation({
    async mutationFn() {
      const { url } = await call<{ url: string | null }>(`${path}/pay`, { method: 'POST' });
      await (url ? leaveFor(url) : refreshAll());
    },
    onError: toastError,
  });
  return (
    <Button look="primary" icon={CreditCard} busy={isPending} onClick={() => mutate()}>
      Pay
    </Button>
  );
}

export function InvoicePage({ number }: { number: string }) {
  const { name, contact, payments } = useStorefront();
  const { client } = useAccount();
  const path = `/invoices/${encodeURIComponent(number)}`;
  const query = useQuery({
    queryKey: ['invoice', number],
    queryFn: () => call<Invoice>(path),
    refetchInterval: ({ state }) => state.data?.status === 'open' && 5000,
  });
  if (query.error instanceof ApiError && query.error.status === 404) return <NotFound />;
  return (
    <Loaded query={query}>
      {(invoice) => (
        <Page
          title={`Invoice ${invoice.number}`}
          badge={<InvoiceStatus of={invoice} />}
          trail={[['Billing', '/billing']]}
          actions={
            <>
              <DownloadButton path={path} name={`invoice-${invoice.number}.csv`} />
              <Button icon={Printer} onClick={() => print()}>
                Print
              </Button>
              {invoice.status === 'open' && payments === 'stripe' && <PayButton path={path} />}
            </>
          }
        >
          {invoice.status === 'open' && payments === 'operator' && (
            <Notice tone="info">
              <HowToPay />
            </Notice>
          )}
          <InvoiceSheet
            invoice={invoice}
            seller={[name, contact ?? undefined]}
            customer={[client.name, client.email, client.id]}
          />
        </Page>
      )}
    </Loaded>
  );
}
