import type { Migration } from '../database.js';

// Times are milliseconds since the Unix epoch. docs/storage.md describes each table.
// It only adds, so hosts of the release before go on writing to their tables during a rolling upgrade.
export const books: Migration = (dialect) => {
  const clustered = dialect === 'sqlite' ? 'WITHOUT ROWID' : '';
  return [
    'CREATE TABLE terms (id TEXT PRIMARY KEY, body TEXT NOT NULL)',
    `CREATE TABLE charges (
      client TEXT NOT NULL,
      ends BIGINT NOT NULL,
      metric TEXT NOT NULL,
      terms TEXT NOT NULL,
      at BIGINT NOT NULL,
      grain TEXT NOT NULL,
      began BIGINT NOT NULL,
      since BIGINT NOT NULL,
      zone TEXT NOT NULL,
      units BIGINT NOT NULL,
      PRIMARY KEY (client, ends, metric, terms, at, grain)
    ) ${clustered}`,
    'CREATE INDEX charges_by_age ON charges (grain, ends)',
    `CREATE TABLE accounts (
      id TEXT PRIMARY KEY,
      version BIGINT NOT NULL,
      changes_at BIGINT,
      body TEXT NOT NULL
    )`,
    'CREATE INDEX accounts_by_version ON accounts (version)',
    'CREATE INDEX accounts_by_change ON accounts (changes_at) WHERE changes_at IS NOT NULL',
    `CREATE TABLE account_spells (
      client TEXT NOT NULL,
      version BIGINT NOT NULL,
      at BIGINT NOT NULL,
      product TEXT,
      since BIGINT NOT NULL,
      zone TEXT NOT NULL,
      PRIMARY KEY (client, version)
    ) ${clustered}`,
    `CREATE TABLE offers (
      version BIGINT PRIMARY KEY,
      product TEXT NOT NULL,
      at BIGINT NOT NULL,
      body TEXT
    )`,
    'CREATE INDEX offers_by_product ON offers (product, version)',
    `CREATE TABLE events (
      id TEXT PRIMARY KEY,
      type TEXT NOT NULL,
      client TEXT NOT NULL,
      at BIGINT NOT NULL,
      data TEXT NOT NULL
    )`,
    'CREATE INDEX events_by_time ON events (at)',
    'ALTER TABLE topups ADD COLUMN amount TEXT',
    'ALTER TABLE topups ADD COLUMN currency TEXT',
    'ALTER TABLE topups ADD COLUMN product TEXT',
    `CREATE TABLE credits (
      client TEXT NOT NULL,
      idempotency_key TEXT NOT NULL,
      amount TEXT NOT NULL,
      currency TEXT NOT NULL,
      reason TEXT NOT NULL,
      at BIGINT NOT NULL,
      PRIMARY KEY (client, idempotency_key)
    )`,
    `CREATE TABLE open_months (
      client TEXT PRIMARY KEY,
      billed_from BIGINT NOT NULL,
      starts BIGINT NOT NULL,
      ends BIGINT NOT NULL,
      units DOUBLE PRECISION NOT NULL
    )`,
    'CREATE INDEX open_months_by_end ON open_months (ends)',
    `CREATE TABLE closings (
      client TEXT NOT NULL,
      ends BIGINT NOT NULL,
      billed TEXT NOT NULL,
      PRIMARY KEY (client, ends)
    )`,
    `CREATE TABLE invoices (
      number BIGINT PRIMARY KEY,
      client TEXT NOT NULL,
      starts BIGINT NOT NULL,
      ends BIGINT NOT NULL,
      issued_at BIGINT NOT NULL,
      status TEXT NOT NULL,
      overdue INTEGER NOT NULL,
      currency TEXT NOT NULL,
      credited TEXT NOT NULL,
      body TEXT NOT NULL
    )`,
    'CREATE INDEX invoices_by_client ON invoices (client, number)',
    'CREATE INDEX invoices_by_status ON invoices (status, number)',
    'CREATE INDEX invoices_by_age ON invoices (status, overdue, issued_at)',
    'CREATE TABLE replaced_tokens (hash TEXT PRIMARY KEY, at BIGINT NOT NULL)',
  ];
};
