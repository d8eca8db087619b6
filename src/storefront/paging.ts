import { z } from 'zod';
import type { Queryable, SqlValue } from '../store/database.js';

export const paging = {
  limit: z.coerce.number().int().min(1).max(1000).optional().describe('Default 100.'),
  after: z.coerce.number().int().min(0).optional().describe('The `next` of the page before.'),
};

interface Listing {
  table: string;
  /** A column of rising integers. */
  key: string;
  /** Columns and the values that they must have. */
  equal: Record<string, SqlValue | undefined>;
  limit?: number;
  after?: number;
}

/** Newest first. */
export async function pageOf<Row>(
  store: Queryable,
  { table, key, equal, limit = 100, after = Number.MAX_SAFE_INTEGER }: Listing,
): Promise<{ rows: Row[]; next: number | null }> {
  const given = Object.entries(equal).filter(([, value]) => value !== undefined);
  const found = await store.query<Row & { position: number }>(
    `SELECT *, ${key} AS position FROM ${table}
     WHERE ${[...given.map(([column]) => `${column} = ?`), `${key} < ?`].join(' AND ')} ORDER BY ${key} DESC LIMIT ?`,
    [...given.map(([, value]) => value as SqlValue), after, limit + 1],
  );
  const rows = found.slice(0, limit);
  return { rows, next: found.length > limit ? (rows.at(-1)?.position ?? null) : null };
}
