// A shard's row orders everything that is done in its name: each transaction locks it first.
import type { Batch, Spend } from './counter-store.js';
import type { Queryable } from './database.js';
import { addOldCharges, addTerms, addToLedger } from './ledger.js';
import { cappedSum, queryWith } from './sql.js';

/** Holds what ended shards used, and top-ups as negative use. */
export const SETTLED = '';

/** `silent`: its leases timed out, and its journal may yet turn up. `closed`: its journal has been replayed. */
export type ShardState = 'live' | 'silent' | 'closed';

export interface Visit {
  shard: string;
  state: ShardState;
  /** For how long its leases are its own after this. */
  timeout: number;
  batches: readonly Batch[];
}

/** Moves units from what `shard` holds to what it has used. */
export async function addSpends(transaction: Queryable, shard: string, spends: readonly Spend[]): Promise<void> {
  const [least, most] = transaction.dialect === 'sqlite' ? ['MIN', 'MAX'] : ['LEAST', 'GREATEST'];
  const stillHeld = `${most}(counters.held - ${most}(excluded.used, 0), 0)`;
  await queryWith(
    transaction,
    { id: 'TEXT', ends: 'BIGINT', units: 'BIGINT' },
    spends,
    `INSERT INTO counters (id, shard, ends, used, held, spare) SELECT id, ?, ends, units, 0, 0 FROM input WHERE true
     ON CONFLICT (id, shard) DO UPDATE SET used = ${cappedSum(transaction, 'counters.used', 'excluded.used')},
       held = ${stillHeld}, spare = ${least}(counters.spare, ${stillHeld})`,
    [shard],
  );
}

/** Records a sign of life, and applies those of the batches that have not been applied before. */
export async function checkIn(transaction: Queryable, { shard, state, timeout, batches }: Visit): Promise<void> {
  const now = Date.now();
  const [row] = await transaction.query<{ sequence: number }>(
    `INSERT INTO shards (id, state, sequence, beat, timeout, seen) VALUES (?, ?, 0, 0, ?, ?)
     ON CONFLICT (id) DO UPDATE SET state = excluded.state, beat = shards.beat + 1, timeout = excluded.timeout,
       seen = excluded.seen
     RETURNING sequence`,
    [shard, state, timeout, now],
  );
  const fresh = batches.filter((batch) => batch.sequence > (row?.sequence ?? 0));
  const last = fresh.at(-1);
  if (!last) return;
  await transaction.query('UPDATE shards SET sequence = ? WHERE id = ?', [last.sequence, shard]);
  await addTerms(
    transaction,
    fresh.flatMap((batch) => batch.terms),
  );
  await addToLedger(
    transaction,
    'hour',
    fresh.flatMap((batch) => batch.charges),
  );
  await addOldCharges(
    transaction,
    fresh.flatMap((batch) => batch.oldCharges),
  );
  for (const { spends } of fresh) {
    const current = spends.filter(([, ends]) => ends > now);
    await addSpends(transaction, shard, current);
  }
}

/** Gives how many there were. */
export async function releaseLeases(transaction: Queryable, shard: string): Promise<number> {
  const sql = 'UPDATE counters SET held = 0, spare = 0 WHERE shard = ? AND held > 0 RETURNING 1';
  return (await transaction.query(sql, [shard])).length;
}
