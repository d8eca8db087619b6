// Counts that all hosts share, for bounding what strangers can cause and for doing a thing only once.
import type { Queryable } from '../store/database.js';

/** Counts one more. The count starts again once `expires`, as given the first time, has passed. */
export async function tally(
  store: Queryable,
  id: string,
  expires: number,
): Promise<{ count: number; expires: number }> {
  const now = Date.now();
  const [row] = await store.query<{ count: number; expires: number }>(
    `INSERT INTO tallies (id, count, expires) VALUES (?, 1, ?) ON CONFLICT (id) DO UPDATE SET
       count = CASE WHEN tallies.expires > ? THEN tallies.count + 1 ELSE 1 END,
       expires = CASE WHEN tallies.expires > ? THEN tallies.expires ELSE excluded.expires END
     RETURNING count, expires`,
    [id, expires, now, now],
  );
  return row as { count: number; expires: number };
}

export const isFirst = async (store: Queryable, id: string, expires: number): Promise<boolean> =>
  (await tally(store, id, expires)).count === 1;
