// What the store knows of usage, for the management API, the portal and callers themselves.
export { type Standing, standing } from './reports/standing.js';
export { type Statement, type StatementLine, statement } from './reports/statement.js';
export { type TopUp, topUp } from './reports/top-up.js';
export { type UsageFilter, type UsageRow, usage, usageCsv } from './reports/usage.js';
