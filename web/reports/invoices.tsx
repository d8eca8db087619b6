import { Link } from 'wouter';
import type { Invoice } from '../../src/billing/reports.js';
import { Badge } from '../ui/badge.js';
import { date, days } from '../ui/format.js';
import { type Column, Table } from '../ui/table.js';
import { amounts, Lines } from './lines.js';

export const INVOICE_STATUSES = { open: 'Open', paid: 'Paid', void: 'Void' };
const TONES = { open: 'warn', paid: 'good', void: 'neutral' } as const;

export function InvoiceStatus({ of: { status } }: { of: Invoice }) {
  return <Badge tone={TONES[status]}>{INVOICE_STATUSES[status]}</Badge>;
}

/** Each number leads to `/invoices/<number>`. `more` columns come after it. */
export function InvoiceTable({ invoices, more = [] }: { invoices: Invoice[]; more?: Column<Invoice>[] }) {
  const columns: Column<Invoice>[] = [
    { title: 'Invoice', cell: ({ number }) => <Link href={`/invoices/${number}`}>#{number}</Link> },
    ...more,
    { title: 'Period', cell: ({ from, to }) => days(from, to), minor: true },
    { title: 'Issued', cell: ({ issuedAt }) => date(issuedAt), minor: more.length > 0 },
    { title: 'Status', cell: (invoice) => <InvoiceStatus of={invoice} /> },
    { title: 'Amount', cell: ({ due }) => amounts(due), numeric: true },
  ];
  return <Table rows={invoices} columns={columns} rowKey={({ number }) => number} />;
}

type Party = (string | undefined)[];

/** With the page's title, this is all that the browser prints. */
export function InvoiceSheet({ invoice, seller, customer }: { invoice: Invoice; seller: Party; customer: Party }) {
  const facts = {
    From: seller.filter(Boolean).join('\n'),
    To: customer.filter(Boolean).join('\n'),
    Period: days(invoice.from, invoice.to),
    Issued: date(invoice.issuedAt),
  };
  return (
    <section className="card stack flush sheet" aria-label="Invoice">
      <dl className="sheet-facts">
        {Object.entries(facts).map(
          ([name, text]) =>
            text && (
              <div key={name}>
                <dt className="hint">{name}</dt>
                <dd>{text}</dd>
              </div>
            ),
        )}
      </dl>
      <Lines lines={invoice.lines} due={invoice.due} label="Total" />
    </section>
  );
}
