import type { Queryable } from '../store/database.js';
import { isoTime } from './reading.js';
import { spellsOf } from './timeline.js';

export type HistoryEntry = { at: string } & (
  | { kind: 'product'; product: string | null; previous: string | null }
  | { kind: 'topup'; metric: string; units: number; amount?: string; currency?: string }
  | { kind: 'credit'; amount: string; currency: string; reason: string }
  /** Negative if an earlier one failed. */
  | { kind: 'refund'; invoice: number; amount: string; currency: string }
);

/** Changes of product, top-ups, credits and refunds, newest first. */
export async function clientHistory(store: Queryable, client: string): Promise<HistoryEntry[]> {
  const spells = await spellsOf(store, [client]);
  if (spells.length === 0) return [];
  const topUps = await store.query<{
    at: number;
    metric: string;
    units: number;
    amount: string | null;
    currency: string;
  }>('SELECT at, metric, units, amount, currency FROM topups WHERE client = ?', [client]);
  const credits = await store.query<{ at: number; amount: string; currency: string; reason: string }>(
    'SELECT at, amount, currency, reason FROM credits WHERE client = ?',
    [client],
  );
  const refunds = await store.query<{ at: number; invoice: number; amount: string; currency: string }>(
    'SELECT at, invoice, amount, currency FROM refunds WHERE client = ? ORDER BY invoice, sequence',
    [client],
  );
  const entries: HistoryEntry[] = [
    ...spells.flatMap(({ at, product }, i) => {
      const previous = spells[i - 1]?.product ?? null;
      return product === previous ? [] : { at: isoTime(at), kind: 'product' as const, product, previous };
    }),
    ...topUps.map(({ at, amount, currency, ...rest }) => ({
      at: isoTime(at),
      kind: 'topup' as const,
      ...rest,
      ...(amount === null ? {} : { amount, currency }),
    })),
    ...credits.map(({ at, ...rest }) => ({ at: isoTime(at), kind: 'credit' as const, ...rest })),
    ...refunds.map(({ at, ...rest }) => ({ at: isoTime(at), kind: 'refund' as const, ...rest })),
  ];
  return entries.sort((a, b) => Date.parse(a.at) - Date.parse(b.at)).reverse();
}
