import type { Queryable } from '../store/database.js';
import { type Amount, sizeOf, type Total, totalsOf } from './money.js';
import { groupBy, isoTime } from './reading.js';
import { statements } from './statement.js';

export interface Revenue {
  from: string;
  to: string;
  totals: Total[];
  /** Largest first. */
  byProduct: { product: string | null; totals: Total[] }[];
  byClient: { client: string; totals: Total[] }[];
}

type Earning = Amount & { product: string | null };

/** Few enough that pricing them does not stall the admin port. */
export const CLIENTS_PER_READING = 200;

const largestFirst = <T extends { totals: Total[] }>(rows: T[]): T[] =>
  rows
    .map((row) => ({ row, size: sizeOf(row.totals) }))
    .sort((a, b) => b.size - a.size)
    .map(({ row }) => row);

/** What statements show as due for the period, and the top-ups that were sold in it. Credits are not taken off. */
export async function revenue(store: Queryable, from: number, to: number): Promise<Revenue> {
  const sales = await store.query<Earning & { client: string }>(
    'SELECT client, product, amount, currency FROM topups WHERE at >= ? AND at < ? AND amount IS NOT NULL',
    [from, to],
  );
  const salesTo = groupBy(sales, ({ client }) => client);
  const byProduct = new Map<string | null, Total[]>();
  const byClient: Revenue['byClient'] = [];
  for (let after: string | undefined = ''; after !== undefined; ) {
    const sql = `SELECT id FROM accounts WHERE id > ? ORDER BY id LIMIT ${CLIENTS_PER_READING}`;
    const ids: string[] = (await store.query<{ id: string }>(sql, [after])).map(({ id }) => id);
    const page: Earning[] = [];
    for (const { client, lines } of await statements(store, ids, { from, to })) {
      const due = lines.filter(({ prepaid, amount }) => !prepaid && amount !== null && amount !== '0');
      const earnings = [...due, ...(salesTo.get(client) ?? [])];
      if (earnings.length > 0) byClient.push({ client, totals: totalsOf(earnings) });
      page.push(...earnings);
    }
    for (const [product, earnings] of groupBy(page, (earning) => earning.product)) {
      byProduct.set(product, totalsOf([...(byProduct.get(product) ?? []), ...earnings]));
    }
    after = ids.at(-1);
  }
  return {
    from: isoTime(from),
    to: isoTime(to),
    totals: totalsOf([...byProduct.values()].flat()),
    byProduct: largestFirst([...byProduct].map(([product, totals]) => ({ product, totals }))),
    byClient: largestFirst(byClient),
  };
}
