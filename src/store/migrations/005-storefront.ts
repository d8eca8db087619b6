import type { Migration } from '../database.js';

// Times are milliseconds since the Unix epoch. docs/storefront.md describes each table.
export const storefront: Migration = (dialect) => {
  const serial =
    dialect === 'sqlite' ? 'INTEGER PRIMARY KEY AUTOINCREMENT' : 'BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY';
  return [
    'CREATE TABLE identities (id TEXT PRIMARY KEY, client TEXT NOT NULL, claimed BIGINT NOT NULL)',
    'CREATE TABLE tickets (digest TEXT PRIMARY KEY, kind TEXT NOT NULL, client TEXT, data TEXT NOT NULL, expires BIGINT NOT NULL)',
    'CREATE INDEX tickets_by_expiry ON tickets (expires)',
    'CREATE INDEX tickets_by_client ON tickets (client) WHERE client IS NOT NULL',
    'CREATE TABLE tallies (id TEXT PRIMARY KEY, count BIGINT NOT NULL, expires BIGINT NOT NULL)',
    'CREATE INDEX tallies_by_expiry ON tallies (expires)',
    `CREATE TABLE deliveries (
      id ${serial},
      event TEXT NOT NULL,
      type TEXT NOT NULL,
      client TEXT NOT NULL,
      channel TEXT NOT NULL,
      target TEXT NOT NULL,
      body TEXT NOT NULL,
      at BIGINT NOT NULL,
      status TEXT NOT NULL,
      attempts INTEGER NOT NULL,
      due BIGINT,
      tried BIGINT,
      outcome TEXT
    )`,
    'CREATE INDEX deliveries_by_due ON deliveries (channel, target, due) WHERE due IS NOT NULL',
    'CREATE INDEX deliveries_by_client ON deliveries (client, id)',
    'CREATE INDEX deliveries_by_age ON deliveries (at)',
    `CREATE TABLE orders (
      number ${serial},
      id TEXT NOT NULL UNIQUE,
      client TEXT NOT NULL,
      product TEXT NOT NULL,
      metric TEXT NOT NULL,
      units BIGINT NOT NULL,
      amount TEXT NOT NULL,
      currency TEXT NOT NULL,
      provider TEXT NOT NULL,
      status TEXT NOT NULL,
      at BIGINT NOT NULL,
      paid_at BIGINT,
      refunded_units BIGINT NOT NULL,
      payment TEXT
    )`,
    'CREATE INDEX orders_by_client ON orders (client, number)',
    'CREATE INDEX orders_by_status ON orders (status, number)',
    'CREATE INDEX orders_by_payment ON orders (payment) WHERE payment IS NOT NULL',
    'CREATE TABLE stripe_customers (client TEXT PRIMARY KEY, customer TEXT NOT NULL, card TEXT, card_at BIGINT)',
    `CREATE TABLE stripe_tasks (
      id TEXT PRIMARY KEY,
      kind TEXT NOT NULL,
      client TEXT NOT NULL,
      data TEXT NOT NULL,
      object TEXT,
      state TEXT NOT NULL,
      url TEXT,
      at BIGINT NOT NULL,
      due BIGINT,
      leased BIGINT NOT NULL DEFAULT 0,
      failures INTEGER NOT NULL,
      error TEXT
    )`,
    'CREATE INDEX stripe_tasks_by_due ON stripe_tasks (due) WHERE due IS NOT NULL',
    'CREATE INDEX stripe_tasks_by_client ON stripe_tasks (client)',
  ];
};
