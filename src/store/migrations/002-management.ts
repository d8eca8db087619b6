import type { Migration } from '../database.js';

// Times are milliseconds since the Unix epoch. docs/management.md describes each table.
export const management: Migration = (dialect) => [
  `CREATE TABLE config_revisions (
    revision BIGINT PRIMARY KEY,
    at BIGINT NOT NULL,
    actor TEXT NOT NULL,
    via TEXT NOT NULL,
    action TEXT NOT NULL,
    change_count BIGINT NOT NULL,
    changes TEXT NOT NULL
  )`,
  `CREATE TABLE config_versions (
    kind TEXT NOT NULL,
    id TEXT NOT NULL,
    revision BIGINT NOT NULL,
    replaced_in BIGINT,
    position BIGINT NOT NULL,
    format INTEGER NOT NULL,
    body TEXT,
    key_id TEXT,
    secrets TEXT,
    PRIMARY KEY (kind, id, revision)
  )`,
  'CREATE INDEX config_versions_by_revision ON config_versions (revision)',
  'CREATE INDEX config_versions_by_replacement ON config_versions (replaced_in) WHERE replaced_in IS NOT NULL',
  'CREATE INDEX config_versions_by_key ON config_versions (key_id) WHERE key_id IS NOT NULL',
  'CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)',
  'CREATE TABLE config_hosts (id TEXT PRIMARY KEY, revision BIGINT NOT NULL, seen_at BIGINT NOT NULL)',
  `CREATE TABLE audit_entries (
    id ${dialect === 'sqlite' ? 'INTEGER PRIMARY KEY AUTOINCREMENT' : 'BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY'},
    at BIGINT NOT NULL,
    actor TEXT NOT NULL,
    via TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT NOT NULL,
    outcome TEXT NOT NULL,
    revision BIGINT,
    anonymous INTEGER NOT NULL,
    detail TEXT NOT NULL
  )`,
  'CREATE INDEX audit_entries_by_actor ON audit_entries (actor, id)',
  'CREATE INDEX audit_entries_by_action ON audit_entries (action, id)',
  'CREATE INDEX audit_entries_by_target ON audit_entries (target, id)',
  'CREATE INDEX audit_entries_by_time ON audit_entries (at)',
  'CREATE INDEX audit_entries_anonymous ON audit_entries (id) WHERE anonymous = 1',
];
