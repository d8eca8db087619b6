// Keeps the store from growing without bound. Every host runs this; each step is a short transaction under one lock.
import type { Charge, Spend } from '../store/counter-store.js';
import type { Database, Queryable } from '../store/database.js';
import { addToLedger, type Grain } from '../store/ledger.js';
import { addSpends, SETTLED } from '../store/shards.js';
import { lock, queryWith } from '../store/sql.js';
import { type Calendar, DAY, sameCalendar, UTC } from './calendar.js';
import { bucketAt } from './windows.js';

const ROWS_PER_STEP = 2000;
const HOURS_KEPT_MS = 92 * DAY;
const DAYS_KEPT_MS = 731 * DAY;
/** Allows for clocks that differ between hosts. */
const ENDED_KEPT_MS = 60_000;
/** A closed shard's row is what stops a copy of its journal from being charged again. */
const CLOSED_KEPT_MS = 92 * DAY;

/** Gives true if there may be more to do. */
type Step = (transaction: Queryable, now: number) => Promise<boolean>;

type Row = Record<'client' | 'metric' | 'terms' | 'zone', string> &
  Record<'at' | 'ends' | 'began' | 'since' | 'units', number>;

const rollUp =
  (from: Grain, to: Grain, kept: number): Step =>
  async (transaction, now) => {
    const key = 'client, ends, metric, terms, at, grain';
    const rows = await transaction.query<Row>(
      `DELETE FROM charges WHERE (${key}) IN
         (SELECT ${key} FROM charges WHERE grain = ? AND ends <= ? LIMIT ${ROWS_PER_STEP})
       RETURNING client, metric, terms, at, ends, began, since, zone, units`,
      [from, bucketAt(to, UTC, now - kept).start],
    );
    await addToLedger(transaction, to, await coarsened(transaction, to, rows));
    return rows.length === ROWS_PER_STEP;
  };

/** A row ends no later than its client's calendar was changed, or it could slip into the next billing month. */
async function coarsened(transaction: Queryable, grain: Grain, rows: readonly Row[]): Promise<Charge[]> {
  const spells = await queryWith<Calendar & { client: string; at: number }>(
    transaction,
    { id: 'TEXT' },
    [...new Set(rows.map((row) => row.client))].map((client) => [client]),
    'SELECT client, at, since, zone FROM input CROSS JOIN account_spells WHERE client = input.id',
  );
  const spellsOf = new Map<string, typeof spells>();
  for (const spell of spells) spellsOf.set(spell.client, [...(spellsOf.get(spell.client) ?? []), spell]);
  return rows.map((row) => {
    const { client, metric, terms, at, began, since, zone, units } = row;
    const { start, ends } = bucketAt(grain, row, at);
    const changes = (spellsOf.get(client) ?? []).filter((spell) => spell.at > start && !sameCalendar(spell, row));
    const last = Math.max(row.ends, Math.min(ends, ...changes.map((spell) => spell.at)));
    return [client, metric, terms, Math.max(start, began), last, began, since, zone, units];
  });
}

const dropEndedWindows: Step = async (transaction, now) => {
  const rows = await transaction.query(
    `DELETE FROM counters WHERE (id, shard) IN (SELECT id, shard FROM counters WHERE ends < ? LIMIT ${ROWS_PER_STEP})
     RETURNING 1`,
    [now - ENDED_KEPT_MS],
  );
  return rows.length === ROWS_PER_STEP;
};

/** Leaves a counter with one row for all the workers that have ended, however often they are replaced. */
const mergeEndedShard: Step = async (transaction) => {
  const [shard] = await transaction.query<{ id: string }>(
    `SELECT id FROM shards WHERE state <> 'live' AND EXISTS (SELECT 1 FROM counters WHERE shard = shards.id)
     LIMIT 1 ${transaction.dialect === 'postgres' ? 'FOR UPDATE' : ''}`,
  );
  if (!shard) return false;
  const rows = await transaction.query<{ id: string; ends: number; used: number }>(
    `DELETE FROM counters WHERE shard = ? AND id IN (SELECT id FROM counters WHERE shard = ? LIMIT ${ROWS_PER_STEP})
     RETURNING id, ends, used`,
    [shard.id, shard.id],
  );
  const spends = rows.map(({ id, ends, used }): Spend => [id, ends, used]);
  await addSpends(transaction, SETTLED, spends);
  return true;
};

const dropOldRecords: Step = async (transaction, now) => {
  await transaction.query('DELETE FROM recalls WHERE at < ?', [now - ENDED_KEPT_MS]);
  await transaction.query('DELETE FROM limit_onsets WHERE expires < ?', [now - ENDED_KEPT_MS]);
  await transaction.query(
    `DELETE FROM shards WHERE state = 'closed' AND seen < ?
     AND NOT EXISTS (SELECT 1 FROM counters WHERE shard = shards.id)`,
    [now - CLOSED_KEPT_MS],
  );
  return false;
};

const STEPS = [
  dropEndedWindows,
  mergeEndedShard,
  dropOldRecords,
  rollUp('hour', 'day', HOURS_KEPT_MS),
  rollUp('day', 'month', DAYS_KEPT_MS),
];

/** Takes each step once. Gives true if there may be more to do. */
export async function tidy(database: Database, now: number): Promise<boolean> {
  let more = false;
  for (const step of STEPS) {
    const unfinished = await database.transaction(async (transaction) => {
      await lock(transaction, ['housekeeping']);
      return step(transaction, now);
    });
    more ||= unfinished;
  }
  return more;
}
