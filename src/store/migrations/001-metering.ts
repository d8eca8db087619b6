import type { Migration } from '../database.js';

// Times are milliseconds since the Unix epoch. docs/storage.md describes each table.
export const metering: Migration = (dialect) => {
  const clustered = dialect === 'sqlite' ? 'WITHOUT ROWID' : '';
  return [
    `CREATE TABLE shards (
      id TEXT PRIMARY KEY,
      state TEXT NOT NULL,
      sequence BIGINT NOT NULL,
      beat BIGINT NOT NULL,
      timeout BIGINT NOT NULL,
      seen BIGINT NOT NULL
    )`,
    `CREATE TABLE counters (
      id TEXT NOT NULL,
      shard TEXT NOT NULL,
      ends BIGINT NOT NULL,
      used BIGINT NOT NULL,
      held BIGINT NOT NULL,
      spare BIGINT NOT NULL,
      PRIMARY KEY (id, shard)
    ) ${clustered}`,
    'CREATE INDEX counters_by_shard ON counters (shard)',
    'CREATE INDEX counters_by_end ON counters (ends)',
    'CREATE TABLE recalls (id TEXT PRIMARY KEY, at BIGINT NOT NULL)',
    `CREATE TABLE ledger (
      client TEXT NOT NULL,
      metric TEXT NOT NULL,
      at BIGINT NOT NULL,
      grain TEXT NOT NULL,
      since BIGINT NOT NULL,
      units BIGINT NOT NULL,
      PRIMARY KEY (client, metric, at, grain)
    ) ${clustered}`,
    'CREATE INDEX ledger_by_age ON ledger (grain, at)',
    `CREATE TABLE topups (
      client TEXT NOT NULL,
      idempotency_key TEXT NOT NULL,
      metric TEXT NOT NULL,
      units BIGINT NOT NULL,
      at BIGINT NOT NULL,
      PRIMARY KEY (client, idempotency_key)
    )`,
  ];
};
