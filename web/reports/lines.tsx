// The lines of a statement or an invoice.
import type { Line, Total } from '../../src/billing/reports.js';
import { Badge } from '../ui/badge.js';
import { count, days, money } from '../ui/format.js';
import { type Column, Table } from '../ui/table.js';

export const amounts = (totals: readonly Total[]): string | undefined =>
  totals.map(({ rounded, currency }) => money(rounded, currency)).join(' + ') || undefined;

function pricing({ kind, parts, currency, model, prepaid, trial }: Line): string {
  if (kind !== 'usage') return kind === 'credit' ? 'Credit' : trial ? 'Free trial' : 'Monthly fee';
  if (!currency) return prepaid ? 'Prepaid' : 'Included';
  const terms = parts.map(
    ({ quantity, unitPrice, flatPrice }) =>
      `${count(quantity)} × ${money(unitPrice, currency)}${model === 'package' ? ' a package' : ''}${flatPrice ? ` + ${money(flatPrice, currency)}` : ''}`,
  );
  return terms.join(' + ') + (prepaid ? ', prepaid' : '');
}

/** Usage keeps its decimals, as it can be checked against its price. A share of a month's fee is shown rounded. */
function amountOf({ kind, amount, currency }: Line): string | undefined {
  if (!amount || !currency) return undefined;
  if (kind === 'usage') return money(amount, currency);
  return new Intl.NumberFormat(undefined, { style: 'currency', currency }).format(amount as `${number}`);
}

const COLUMNS: Column<Line>[] = [
  {
    title: 'Item',
    cell: (line) => (
      <>
        {line.name} {line.late && <Badge>From an earlier month</Badge>}
        <p className="hint">{pricing(line)}</p>
      </>
    ),
  },
  {
    title: 'Period',
    cell: ({ kind, product, from, to }) =>
      kind === 'credit' ? undefined : (
        <>
          {days(from, to)}
          <p className="hint">{product}</p>
        </>
      ),
    minor: true,
  },
  { title: 'Units', cell: ({ kind, units }) => (kind === 'usage' ? count(units) : undefined), numeric: true },
  { title: 'Amount', cell: amountOf, numeric: true },
];

export function Lines({ lines, due, label }: { lines: Line[]; due: Total[]; label: string }) {
  return (
    <>
      <Table rows={lines} columns={COLUMNS} rowKey={(line) => lines.indexOf(line)} />
      {due.map(({ currency, rounded }) => (
        <p key={currency} className="total row apart">
          <span>{label}</span>
          <span>{money(rounded, currency)}</span>
        </p>
      ))}
    </>
  );
}
