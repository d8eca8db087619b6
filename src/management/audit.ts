// The audit log. An entry is never edited; only those of callers who showed no valid token are ever dropped.
import { Counter } from 'prom-client';
import { messageOf } from '../http/problem.js';
import type { Database, Queryable, SqlValue } from '../store/database.js';
import { logSparingly } from '../telemetry/log.js';
import { ANONYMOUS, type Call } from './access.js';

export const OUTCOMES = ['ok', 'refused', 'failed'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface AuditEntry {
  id: number;
  at: string;
  actor: string;
  via: string;
  action: string;
  target: string;
  outcome: Outcome;
  /** The revision the call made, if it made one. */
  revision: number | null;
  detail: Record<string, unknown>;
}

export interface AuditFilter {
  actor?: string;
  action?: string;
  via?: string;
  outcome?: string;
  target?: string;
  from?: number;
  to?: number;
  after?: number;
  limit: number;
}

// Anyone who reaches the port can cause a refusal, so both their rate and their number are bounded.
const ANONYMOUS_PER_MINUTE = 120;
const ANONYMOUS_KEPT = 10_000;
/** Entries held in memory while the store is away. Changes are never among them. */
const MOST_WAITING = 10_000;
const LONGEST_TEXT = 500;

const CONDITIONS: Record<Exclude<keyof AuditFilter, 'limit'>, string> = {
  actor: 'actor = ?',
  action: 'action = ?',
  via: 'via = ?',
  outcome: 'outcome = ?',
  target: 'target = ?',
  from: 'at >= ?',
  to: 'at < ?',
  after: 'id < ?',
};

const INSERT = `INSERT INTO audit_entries (at, actor, via, action, target, outcome, revision, anonymous, detail)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const dropped = new Counter({
  name: 'weir_audit_dropped_total',
  help: 'Audit entries lost because the store was away for too long.',
});

/** PostgreSQL takes no NUL in text. */
export const storable = (text: string): string => text.slice(0, LONGEST_TEXT).replaceAll('\0', '\ufffd');

function rowOf(call: Call, outcome: Outcome, detail: object, revision: number | null): SqlValue[] {
  const text = JSON.stringify({ arguments: call.arguments, ...detail }, (_, value) =>
    typeof value === 'string' ? value.slice(0, LONGEST_TEXT) : value,
  );
  const names = [call.actor, call.via, call.action, call.target].map(storable);
  return [Date.now(), ...names, outcome, revision, call.anonymous ? 1 : 0, text];
}

export class Audit {
  readonly #waiting: SqlValue[][] = [];
  #flushing: Promise<void> | undefined;
  #minute = { start: 0, anonymous: 0 };
  #pruneDue = true;

  constructor(private readonly database: Database) {}

  /** The entry of a change, inside the transaction that makes it. */
  async recordChange(transaction: Queryable, call: Call, revision: number | null, detail: object): Promise<void> {
    await transaction.query(INSERT, rowOf(call, 'ok', detail, revision));
  }

  /** Never rejects: while the store is away, the entry waits. */
  async record(call: Call, outcome: Outcome, detail: object = {}): Promise<void> {
    call.audited = true;
    if (call.anonymous) {
      if (Date.now() - this.#minute.start >= 60_000) this.#endMinute();
      if (++this.#minute.anonymous > ANONYMOUS_PER_MINUTE) return;
    }
    if (this.#waiting.length >= MOST_WAITING) return dropped.inc();
    this.#waiting.push(rowOf(call, outcome, detail, null));
    await this.#flush();
  }

  /** Writes what is waiting, and keeps anonymous entries within their bound. With `last`, nothing is left for later. */
  async tidy(last = false): Promise<void> {
    const ended = this.#minute.anonymous > 0 && (last || Date.now() - this.#minute.start >= 60_000);
    if (ended) this.#endMinute();
    await this.#flush();
  }

  async list({ limit, ...filter }: AuditFilter): Promise<AuditEntry[]> {
    await this.#flush();
    const given = Object.entries(CONDITIONS).flatMap(([name, sql]) => {
      const value = filter[name as keyof typeof filter];
      return value === undefined ? [] : [{ sql, value: typeof value === 'string' ? storable(value) : value }];
    });
    const rows = await this.database.query<Omit<AuditEntry, 'at' | 'detail'> & { at: number; detail: string }>(
      `SELECT id, at, actor, via, action, target, outcome, revision, detail FROM audit_entries
       WHERE ${['1 = 1', ...given.map(({ sql }) => sql)].join(' AND ')} ORDER BY id DESC LIMIT ?`,
      [...given.map(({ value }) => value), limit],
    );
    return rows.map((row) => ({ ...row, at: new Date(row.at).toISOString(), detail: JSON.parse(row.detail) }));
  }

  #endMinute(): void {
    const count = this.#minute.anonymous - ANONYMOUS_PER_MINUTE;
    if (count > 0) {
      const call: Call = { ...ANONYMOUS, via: 'system', action: 'audit.summary', target: '' };
      this.#waiting.push(rowOf(call, 'refused', { error: `${count} more calls without a valid token`, count }, null));
    }
    this.#pruneDue ||= this.#minute.anonymous > 0;
    this.#minute = { start: Date.now(), anonymous: 0 };
  }

  #flush(): Promise<void> {
    if (this.#waiting.length > 0) this.#flushing ??= this.#drain();
    return this.#flushing ?? Promise.resolve();
  }

  async #drain(): Promise<void> {
    try {
      for (let row = this.#waiting[0]; row; row = this.#waiting[0]) {
        await this.database.query(INSERT, row);
        this.#waiting.shift();
        if (this.#pruneDue) await this.#prune();
      }
    } catch (error) {
      const fields = { error: messageOf(error), waiting: this.#waiting.length };
      logSparingly('warn', 'audit', fields, 'audit entries are waiting for the store');
    }
    this.#flushing = undefined;
  }

  async #prune(): Promise<void> {
    this.#pruneDue = false;
    await this.database.query(
      `DELETE FROM audit_entries WHERE anonymous = 1
       AND id <= (SELECT id FROM audit_entries WHERE anonymous = 1 ORDER BY id DESC LIMIT 1 OFFSET ${ANONYMOUS_KEPT})`,
    );
  }
}
