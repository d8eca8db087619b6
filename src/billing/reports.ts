// What the books offer to the management API, the portal and callers themselves.
export { addCredit, type Credit } from './credits.js';
export { clientHistory, type HistoryEntry } from './history.js';
export { INVOICE_POLICY, invoiceHtml, invoiceLinesCsv, invoicesCsv } from './invoice-formats.js';
export { findInvoice, INVOICE_STATUSES, type Invoice, listInvoices, setInvoiceStatus } from './invoices.js';
export type { Line, Line as StatementLine } from './lines.js';
export { minorUnits, type Total } from './money.js';
export { type Revenue, revenue } from './revenue.js';
export { type Standing, standing } from './standing.js';
export { type Statement, statements } from './statement.js';
export { addTopUp, type TopUp, topUp } from './top-up.js';
export { type UsageFilter, type UsageRow, usage, usageCsv, usagePage } from './usage.js';
