// Makes a hard limit count what was used in its window while the client was on another product, or the limit had
// another period. A row of the ledger that may hold such units counts in full, so that the limit is not passed.
//
// The ledger is cut for windows of whole hours, so those compare their counter with it. Any other window lies inside
// rows that are mostly its own earlier windows' use. It tells the rest by `began`: a worker starts new rows whenever a
// client's terms or limit change, and `limit_onsets` says which of them the limit was counting.
import type { Claim, Recount, Spend } from './counter-store.js';
import type { Queryable } from './database.js';
import { unitsInWindow } from './ledger.js';
import { addSpends } from './shards.js';
import { queryWith } from './sql.js';

/** The shard of a counter that holds what it has taken over from the ledger. */
export const CAUGHT_UP = 'ledger';

const HOUR = 3_600_000;

type Counting = Recount & Pick<Claim, 'counter' | 'ends'>;

/** Each lasts as long as any window that its rows can overlap. */
function noteOnsets(transaction: Queryable, countings: readonly Counting[]): Promise<unknown> {
  // One statement cannot change a row twice, and hosts must lock rows in the same order.
  const onsets = new Map<string, [string, number, number]>();
  for (const { series, began, start, ends } of countings.toSorted((a, b) => a.ends - b.ends)) {
    const expires = (Math.ceil((ends + (ends - start)) / HOUR) + 1) * HOUR;
    if (series) onsets.set(`${series} ${began}`, [series, began, expires]);
  }
  return queryWith(
    transaction,
    { id: 'TEXT', began: 'BIGINT', expires: 'BIGINT' },
    [...onsets].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, onset]) => onset),
    `INSERT INTO limit_onsets (id, began, expires) SELECT id, began, expires FROM input WHERE true
     ON CONFLICT (id, began) DO UPDATE SET expires = excluded.expires WHERE limit_onsets.expires < excluded.expires`,
  );
}

/** Rows that start before `until` and that the limit did not count, unless it had taken over before the window began. */
const UNCOUNTED = `(SELECT COALESCE(SUM(CAST(units AS DOUBLE PRECISION)), 0) FROM charges AS l
  WHERE l.client = input.client AND l.metric = input.metric
  AND l.ends > input.starts AND l.ends <= input.until + ${HOUR} AND l.at < input.until
  AND NOT EXISTS (SELECT 1 FROM limit_onsets AS o
    WHERE o.id = input.series AND o.began >= l.began AND (o.began = l.began OR o.began <= input.starts)))`;

const usedBy = (shards: string) =>
  `(SELECT COALESCE(SUM(CAST(used AS DOUBLE PRECISION)), 0) FROM counters WHERE id = input.id AND ${shards})`;

const COLUMNS = {
  id: 'TEXT',
  client: 'TEXT',
  metric: 'TEXT',
  starts: 'BIGINT',
  ends: 'BIGINT',
  series: 'TEXT',
  until: 'BIGINT',
} as const;

type Sums = Record<'ends' | 'inside' | 'uncounted' | 'used' | 'caught', number> & { id: string; series: string | null };

export async function catchUpWithLedger(transaction: Queryable, claims: readonly Claim[]): Promise<void> {
  const countings = claims.flatMap(({ counter, ends, ledger }) => (ledger ? { counter, ends, ...ledger } : []));
  await noteOnsets(transaction, countings);
  // One statement reads all the sums, so that it never sees half of another host's batch.
  const rows = await queryWith<Sums>(
    transaction,
    COLUMNS,
    countings.map(({ counter, client, metric, start, ends, series }) => {
      return [counter, client, metric, start, ends, series, series ? ends : start];
    }),
    `SELECT id, ends, series, ${unitsInWindow(transaction)} AS inside, ${UNCOUNTED} AS uncounted,
       ${usedBy('true')} AS used, ${usedBy(`shard = '${CAUGHT_UP}'`)} AS caught FROM input`,
  );
  const spends = rows.flatMap(({ id, ends, series, inside, uncounted, used, caught }): Spend[] => {
    const missed = series ? Math.max(inside - used, uncounted - caught) : inside + uncounted - used;
    return missed > 0 ? [[id, ends, Math.min(missed, Number.MAX_SAFE_INTEGER)]] : [];
  });
  await addSpends(transaction, CAUGHT_UP, spends);
}
