import type { Migration } from '../database.js';

// docs/calls.md describes the table. What a search reads comes before the body, which SQLite then need not load.
export const callTables: Migration = (dialect) => {
  const bytes = dialect === 'sqlite' ? 'BLOB' : 'BYTEA';
  return [
    `CREATE TABLE call_batches (
      id TEXT PRIMARY KEY,
      format INTEGER NOT NULL,
      first_stamp BIGINT NOT NULL,
      last_stamp BIGINT NOT NULL,
      calls INTEGER NOT NULL,
      bytes BIGINT NOT NULL,
      small INTEGER NOT NULL,
      tags ${bytes} NOT NULL,
      ids ${bytes} NOT NULL,
      body ${bytes} NOT NULL
    )`,
    'CREATE INDEX call_batches_by_time ON call_batches (last_stamp, first_stamp, bytes, id)',
    'CREATE INDEX call_batches_small ON call_batches (last_stamp) WHERE small = 1',
    ...(dialect === 'sqlite'
      ? []
      : [
          // Nothing in these compresses further, and the room of deleted batches should be reused soon.
          `ALTER TABLE call_batches ALTER tags SET STORAGE EXTERNAL, ALTER ids SET STORAGE EXTERNAL,
            ALTER body SET STORAGE EXTERNAL,
            SET (autovacuum_vacuum_scale_factor = 0.02, toast.autovacuum_vacuum_scale_factor = 0.02)`,
        ]),
  ];
};

/** SQLite has one writer at a time, so there the call log has a file of its own and never holds up the ledger. */
export const calls: Migration = (dialect) => (dialect === 'postgres' ? callTables(dialect) : []);
