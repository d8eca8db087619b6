import { useQuery } from '@tanstack/react-query';
import { Ban, CircleCheck, FileText, Printer } from 'lucide-react';
import { Link } from 'wouter';
import type { Invoice } from '../../../../src/billing/reports.js';
import type { Client } from '../../../../src/config/schema/document.js';
import type { Collection } from '../../../../src/storefront/stripe/tasks.js';
import { INVOICE_STATUSES, InvoiceSheet, InvoiceStatus, InvoiceTable } from '../../../reports/invoices.js';
import { amounts } from '../../../reports/lines.js';
import { call, send } from '../../../session/api.js';
import { DownloadButton } from '../../../session/download-button.js';
import { queries } from '../../../session/mount.js';
import { MorePages, usePages } from '../../../session/pages.js';
import { Button } from '../../../ui/button.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { type FilterValues, useFilters } from '../../../ui/filters.js';
import { Card, Page } from '../../../ui/page.js';
import { Empty, Loaded, Notice } from '../../../ui/states.js';
import { toast } from '../../../ui/toast.js';
import { useStored } from '../../editing/use-editor.js';
import { useOperator } from '../../operator.js';
import { clientColumn } from '../clients/link.js';
import { useStorefront } from '../storefront/settings.js';

/** With a `title`, it is a part of one client's page. */
export function Invoices({ asked, title }: { asked: FilterValues; title?: string }) {
  const pages = usePages<Invoice>('/invoices', 'invoices', asked);
  return (
    <>
      <Card title={title} flush>
        <Loaded query={pages}>
          {(invoices) =>
            invoices.length > 0 ? (
              <InvoiceTable invoices={invoices} more={title ? [] : [clientColumn]} />
            ) : (
              <Empty icon={FileText} title="No invoices">
                One is issued soon after a billing month ends, if anything is due.
              </Empty>
            )
          }
        </Loaded>
      </Card>
      <MorePages pages={pages} />
    </>
  );
}

export function InvoiceList() {
  const [asked, filters] = useFilters([
    { name: 'client', label: 'Client ID', type: 'search' },
    { name: 'status', label: 'Status', options: Object.entries(INVOICE_STATUSES) },
  ]);
  return (
    <Page
      title="Invoices"
      about="One for each billing month that has closed. Only its status ever changes."
      actions={<DownloadButton name="invoices.csv" path="/invoices" query={asked} />}
    >
      {filters}
      <Invoices asked={asked} />
    </Page>
  );
}

function Settle({ invoice: { number, client, due } }: { invoice: Invoice }) {
  async function settle(verb: 'pay' | 'void') {
    await send(`/invoices/${number}/${verb}`, { json: {} });
    await queries.invalidateQueries();
    toast(`Invoice ${number} is ${verb === 'pay' ? 'paid' : 'void'}`);
  }
  return (
    <>
      <DialogButton label="Void" icon={Ban}>
        {(close) => (
          <FormDialog
            title={`Void invoice ${number}?`}
            submit="Void"
            danger
            action={() => settle('void')}
            onClose={close}
          >
            <p>
              {client} no longer owes {amounts(due)}. This cannot be undone.
            </p>
          </FormDialog>
        )}
      </DialogButton>
      <DialogButton label="Record payment" look="primary" icon={CircleCheck}>
        {(close) => (
          <FormDialog title={`Invoice ${number} is paid?`} submit="Record" action={() => settle('pay')} onClose={close}>
            <p>
              You have received {amounts(due)} from {client}. This cannot be undone.
            </p>
          </FormDialog>
        )}
      </DialogButton>
    </>
  );
}

function Sheet({ invoice }: { invoice: Invoice }) {
  const client = useStored<Client>(`clients/${invoice.client}`).data?.value;
  const seller = useStorefront();
  const { data: payments } = usePages<Collection>('/payments', 'payments', { client: invoice.client });
  const payment = payments?.find((one) => one.invoice === invoice.number);
  return (
    <>
      {payment && (
        <Notice tone={payment.error ? 'warn' : 'info'}>
          At Stripe it is {payment.state}
          {payment.stripeInvoice && (
            <>
              , as <code>{payment.stripeInvoice}</code>
            </>
          )}
          . {payment.error}
        </Notice>
      )}
      <InvoiceSheet
        invoice={invoice}
        seller={[seller?.name, seller?.contact]}
        customer={[client?.name || invoice.client, client?.email]}
      />
    </>
  );
}

export function InvoicePage({ number }: { number: string }) {
  const path = `/invoices/${encodeURIComponent(number)}`;
  const query = useQuery({ queryKey: ['invoice', number], queryFn: () => call<Invoice>(path) });
  const { canBook } = useOperator();
  const { data: invoice } = query;
  return (
    <Page
      title={`Invoice ${number}`}
      trail={[['Invoices', '/invoices']]}
      badge={invoice && <InvoiceStatus of={invoice} />}
      about={invoice && <Link href={`/clients/${invoice.client}/invoices`}>{invoice.client}</Link>}
      actions={
        invoice && (
          <>
            <Button icon={Printer} onClick={() => print()}>
              Print
            </Button>
            <DownloadButton name={`invoice-${number}.html`} path={path} />
            <DownloadButton name={`invoice-${number}.csv`} path={path} />
            {canBook && invoice.status === 'open' && <Settle invoice={invoice} />}
          </>
        )
      }
    >
      <Loaded query={query}>{(loaded) => <Sheet invoice={loaded} />}</Loaded>
    </Page>
  );
}
