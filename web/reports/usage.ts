import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { UsageRow } from '../../src/billing/reports.js';
import { call } from '../session/api.js';

export interface Range {
  label: string;
  by: 'hour' | 'day';
  steps: number;
}

export const RANGES = {
  day: { label: '24 hours', by: 'hour', steps: 24 },
  week: { label: '7 days', by: 'day', steps: 7 },
  month: { label: '30 days', by: 'day', steps: 30 },
  quarter: { label: '90 days', by: 'day', steps: 90 },
} satisfies Record<string, Range>;

const STEP_MS = { hour: 3_600_000, day: 86_400_000 };

/** The start of each hour or UTC day in a range that ends with the current one. */
export function startsOf({ by, steps }: Range): number[] {
  const current = Math.floor(Date.now() / STEP_MS[by]);
  return Array.from({ length: steps }, (_, index) => (current - steps + 1 + index) * STEP_MS[by]);
}

export const usageQuery = (range: Range, client?: string) => ({
  client,
  by: range.by,
  // The chart's days are those of `startsOf`.
  timeZone: 'UTC',
  from: new Date(startsOf(range)[0] ?? 0).toISOString(),
});

export function useUsage(range: Range, client?: string) {
  return useQuery({
    queryKey: ['usage', range, client],
    queryFn: async () => (await call<{ usage: UsageRow[] }>('/usage', { query: usageQuery(range, client) })).usage,
    refetchInterval: 5000,
    placeholderData: keepPreviousData,
  });
}

/** Units by whatever `keyOf` gives, largest first. */
export function totalsBy<Key>(rows: readonly UsageRow[], keyOf: (row: UsageRow) => Key): Map<Key, number> {
  const totals = new Map<Key, number>();
  for (const row of rows) totals.set(keyOf(row), (totals.get(keyOf(row)) ?? 0) + row.units);
  return new Map([...totals].sort(([, a], [, b]) => b - a));
}
