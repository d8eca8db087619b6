// Keeps the call log within its days and its size, and its rows few enough to search.
import { randomUUID } from 'node:crypto';
import type { Database } from '../store/database.js';
import { BatchWriter, CALLS_PER_BATCH, FORMAT } from './batch.js';
import { STAMPS_PER_MS } from './entry.js';
import { type BatchRow, callsIn, insertBatch } from './table.js';

/** A quiet gateway writes a few calls a second. Batches of fewer calls than this are merged. */
export const SMALL_BATCH = 512;
/** A batch is deleted whole, so a merged one keeps to one hour. */
const HOUR = 3_600_000 * STAMPS_PER_MS;
const ROWS_AT_ONCE = 256;

const hourOf = (stamp: number) => Math.floor(stamp / HOUR);

/** Merges the oldest small batches, and says whether more may be waiting. Hosts that do so at once take different rows. */
export function mergeSmall(database: Database): Promise<boolean> {
  const unclaimed = database.dialect === 'postgres' ? 'FOR UPDATE SKIP LOCKED' : '';
  return database.transaction(
    async (transaction) => {
      const rows = await transaction.query<BatchRow & { id: string }>(
        `SELECT id, last_stamp, body FROM call_batches WHERE small = 1 AND format = ${FORMAT}
          ORDER BY last_stamp LIMIT ${ROWS_AT_ONCE} ${unclaimed}`,
      );
      const thisHour = hourOf(Date.now() * STAMPS_PER_MS);
      const [oldest] = rows;
      if (!oldest || (rows.length === 1 && hourOf(oldest.last_stamp) >= thisHour)) return false;
      const calls = (await Promise.all(rows.map((row) => callsIn(row)))).flat().sort((a, b) => a.stamp - b.stamp);
      const writer = new BatchWriter();
      const more = rows.length === ROWS_AT_ONCE;
      for (const [i, call] of calls.entries()) {
        writer.add(call, call.stamp);
        const [hour, next] = [hourOf(call.stamp), calls[i + 1]];
        if (next && hourOf(next.stamp) === hour && writer.calls < CALLS_PER_BATCH) continue;
        const mayGrow = !next && writer.calls < SMALL_BATCH && (more || hour >= thisHour);
        await insertBatch(transaction, randomUUID(), await writer.seal(), mayGrow);
      }
      const ids = rows.map(({ id }) => id);
      await transaction.query(`DELETE FROM call_batches WHERE id IN (${ids.map(() => '?')})`, ids);
      return more;
    },
    { transient: true },
  );
}

export async function storedBytes(database: Database): Promise<number> {
  const [row] = await database.query<{ bytes: number | null }>('SELECT SUM(bytes) AS bytes FROM call_batches');
  return row?.bytes ?? 0;
}

/** Deletes the batches that ended before the stamp `oldest`, and the oldest ones beyond `bytes`. */
export async function trim(database: Database, oldest: number, bytes: number): Promise<void> {
  const [beyond] = await database.query<{ last_stamp: number }>(
    `SELECT last_stamp FROM (SELECT last_stamp, SUM(bytes) OVER (ORDER BY last_stamp DESC) AS kept FROM call_batches) AS newest
      WHERE kept > ? ORDER BY last_stamp DESC LIMIT 1`,
    [Math.floor(bytes)],
  );
  const before = Math.max(oldest, (beyond?.last_stamp ?? 0) + 1);
  for (let deleted = ROWS_AT_ONCE; deleted === ROWS_AT_ONCE; ) {
    const rows = await database.query(
      `DELETE FROM call_batches WHERE id IN (SELECT id FROM call_batches WHERE last_stamp < ? LIMIT ${ROWS_AT_ONCE})
        RETURNING id`,
      [before],
    );
    deleted = rows.length;
  }
}
