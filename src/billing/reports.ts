// What the store knows of usage, for the management API, the portal and callers themselves.
export { type Standing, standing } from './standing.js';
export { type Statement, type StatementLine, statement } from './statement.js';
export { type TopUp, topUp } from './top-up.js';
export { type UsageFilter, type UsageRow, usage, usageCsv } from './usage.js';
