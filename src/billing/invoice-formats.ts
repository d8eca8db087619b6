// Invoices for a spreadsheet and for a printer.
import { csvOf } from './csv.js';
import type { Invoice } from './invoices.js';
import type { Line } from './lines.js';
import { roundMoney } from './money.js';

export interface Parties {
  seller?: { name?: string; contact?: string };
  customer?: { name?: string; email?: string };
}

/** A row for each invoice. */
export const invoicesCsv = (invoices: readonly Invoice[]): string =>
  csvOf(
    ['number', 'client', 'from', 'to', 'issuedAt', 'status', 'currency', 'due'],
    invoices.map((invoice) => ({ ...invoice, currency: invoice.due[0]?.currency, due: invoice.due[0]?.rounded })),
  );

/** A row for each line. */
export const invoiceLinesCsv = ({ number, client, lines }: Invoice): string =>
  csvOf(
    ['number', 'client', 'kind', 'product', 'metric', 'name', 'from', 'to', 'units', 'currency', 'amount', 'late'],
    lines.map((line) => ({ number, client, ...line })),
  );

/** The page runs nothing and fetches nothing. */
export const INVOICE_POLICY = "default-src 'none'; style-src 'unsafe-inline'";

const STYLE = `body{font:15px/1.5 system-ui,sans-serif;color:#111;background:#fff;max-width:48rem;margin:2rem auto;padding:0 1rem}
h1{margin:0}dl{display:grid;grid-template-columns:max-content 1fr;gap:.25rem 1.5rem}dt,small{color:#555}dd{margin:0}
dd,td{overflow-wrap:anywhere}table{width:100%;border-collapse:collapse}small{display:block}tr{break-inside:avoid}
th,td{padding:.5rem;border-bottom:1px solid #ccc;text-align:left;vertical-align:top}
.n{text-align:right;font-variant-numeric:tabular-nums;white-space:nowrap}tfoot{font-weight:bold}`;

const text = (value: string | number): string => `${value}`.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

const moment = (time: string) => time.slice(0, 16).replace('T', ' ').replace(' 00:00', '');

const span = ({ from, to }: Pick<Line, 'from' | 'to'>) => `${moment(from)} to ${moment(to)}`;

function rowOf(line: Line): string {
  const { kind, name, product, units, amount, currency, parts } = line;
  const notes = [
    kind === 'fee' && (line.trial ? 'trial' : 'monthly fee'),
    kind === 'usage' && product,
    line.late && 'late usage',
  ];
  const note = notes.filter(Boolean).join(', ');
  const sums = parts.map(
    ({ quantity, unitPrice, flatPrice }) => `${quantity} × ${unitPrice}${flatPrice ? ` + ${flatPrice}` : ''}`,
  );
  const details = kind === 'credit' ? [] : [span(line), sums.join(', ')].filter(Boolean);
  // Only the total is rounded, so a line keeps the decimals that it has.
  const rounded = roundMoney(amount ?? '0', currency ?? '');
  const shown = Number(rounded) === Number(amount) ? rounded : amount;
  return `<tr><td>${text(note ? `${name} (${note})` : name)}${details.map((detail) => `<small>${text(detail)}</small>`).join('')}</td>
<td class="n">${kind === 'usage' ? units.toLocaleString('en') : ''}</td><td class="n">${text(shown ?? '')}</td></tr>`;
}

export function invoiceHtml(invoice: Invoice, { seller, customer }: Parties = {}): string {
  const { number, client, issuedAt, status, lines, due } = invoice;
  const facts = Object.entries({
    From: [seller?.name, seller?.contact].filter(Boolean).join(', '),
    To: [customer?.name, customer?.email].filter(Boolean).join(', '),
    Account: client,
    Period: `${span(invoice)} (UTC)`,
    Issued: issuedAt.slice(0, 10),
    Status: status,
  }).flatMap(([name, value]) => (value ? `<dt>${name}</dt><dd>${text(value)}</dd>` : []));
  const total = due.map(({ rounded, currency }) => `${rounded} ${currency}`).join(', ');
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${INVOICE_POLICY}">
<title>Invoice ${number}</title><style>${STYLE}</style></head>
<body><main><h1>Invoice ${number}</h1><dl>${facts.join('')}</dl>
<table><thead><tr><th scope="col">Item</th><th scope="col" class="n">Units</th><th scope="col" class="n">Amount</th></tr></thead>
<tbody>${lines.map(rowOf).join('\n')}</tbody>
<tfoot><tr><th scope="row" colspan="2">Total</th><td class="n">${text(total)}</td></tr></tfoot></table></main></body></html>
`;
}
