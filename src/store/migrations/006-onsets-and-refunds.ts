import type { Migration } from '../database.js';

// Times are milliseconds since the Unix epoch. docs/internals.md describes each table.
export const onsetsAndRefunds: Migration = () => [
  `CREATE TABLE limit_onsets (
    id TEXT NOT NULL,
    began BIGINT NOT NULL,
    expires BIGINT NOT NULL,
    PRIMARY KEY (id, began)
  )`,
  'CREATE INDEX limit_onsets_by_expiry ON limit_onsets (expires)',
  `CREATE TABLE refunds (
    invoice BIGINT NOT NULL,
    sequence BIGINT NOT NULL,
    client TEXT NOT NULL,
    amount TEXT NOT NULL,
    currency TEXT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (invoice, sequence)
  )`,
  'CREATE INDEX refunds_by_client ON refunds (client)',
  'ALTER TABLE stripe_tasks ADD COLUMN payment TEXT',
  'CREATE INDEX stripe_tasks_by_payment ON stripe_tasks (payment) WHERE payment IS NOT NULL',
];
