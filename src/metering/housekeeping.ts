// Keeps the store from growing without bound. Every host runs this; each step is a short transaction under one lock.
import type { Charge, Spend } from '../store/counter-store.js';
import type { Database, Queryable } from '../store/database.js';
import { addToLedger, type Grain } from '../store/ledger.js';
import { addSpends, SETTLED } from '../store/shards.js';
import { lock } from '../store/sql.js';
import { bucketAt, DAY } from './windows.js';

const ROWS_PER_STEP = 2000;
const HOURS_KEPT_MS = 92 * DAY;
const DAYS_KEPT_MS = 731 * DAY;
/** Allows for clocks that differ between hosts. */
const ENDED_KEPT_MS = 60_000;
/** A closed shard's row is what stops a copy of its journal from being charged again. */
const CLOSED_KEPT_MS = 92 * DAY;

/** Gives true if there may be more to do. */
type Step = (transaction: Queryable, now: number) => Promise<boolean>;

const rollUp =
  (from: Grain, to: Grain, kept: number): Step =>
  async (transaction, now) => {
    const rows = await transaction.query<{ client: string; metric: string; at: number; since: number; units: number }>(
      `DELETE FROM ledger WHERE (client, metric, at, grain) IN
         (SELECT client, metric, at, grain FROM ledger WHERE grain = ? AND at < ? LIMIT ${ROWS_PER_STEP})
       RETURNING client, metric, at, since, units`,
      [from, bucketAt(to, 0, now - kept).start],
    );
    const charges = rows.map(
      ({ client, metric, at, since, units }): Charge => [client, metric, bucketAt(to, since, at).start, since, units],
    );
    await addToLedger(transaction, to, charges);
    return rows.length === ROWS_PER_STEP;
  };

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
