import { Problem } from '../http/problem.js';
import type { Database, Queryable } from '../store/database.js';
import { addSpends, SETTLED } from '../store/shards.js';
import { lock } from '../store/sql.js';
import { isoTime } from './reading.js';
import { balanceId } from './standing.js';

/** Far enough below 2^53 that a balance always adds up exactly. */
const MOST_UNITS = 1e15;

export interface TopUp {
  client: string;
  metric: string;
  units: number;
  /** When it was first made. */
  at: string;
  /** As it is now. */
  balance: number;
  /** This key had been used before, so nothing was added. */
  repeated: boolean;
}

export interface TopUpRequest {
  client: string;
  metric: string;
  /** Negative to take back what was refunded. */
  units: number;
  /** The `Idempotency-Key`. Each client has its own keys. */
  key: string;
  /** What it was sold for, which counts as revenue. Negative for a refund. */
  paid?: { amount: string | number; currency: string; product?: string };
}

export function checkKey(key: string): void {
  if (/^[ -~]{1,255}$/.test(key)) return;
  throw new Problem('invalid_request', 'An Idempotency-Key is 1 to 255 printable ASCII characters.');
}

/** Adds to a prepaid balance, once per key. The caller checks that the client has such a metric. Rejects with a Problem. */
export async function addTopUp(transaction: Queryable, request: TopUpRequest, at = Date.now()): Promise<TopUp> {
  const { client, metric, units, key, paid } = request;
  if (!Number.isSafeInteger(units) || units === 0) {
    throw new Problem('invalid_request', '"units" must be a whole number other than zero.');
  }
  checkKey(key);
  await lock(transaction, [`topups:${client}`]);
  const counter = balanceId(client, metric);
  const [row] = await transaction.query<{ used: number | null }>(
    'SELECT SUM(used) AS used FROM counters WHERE id = ?',
    [counter],
  );
  const balance = 0 - (row?.used ?? 0);
  const [earlier] = await transaction.query<{ metric: string; units: number; at: number }>(
    'SELECT metric, units, at FROM topups WHERE client = ? AND idempotency_key = ?',
    [client, key],
  );
  if (earlier?.metric === metric && earlier.units === units) {
    return { client, metric, units, at: isoTime(earlier.at), balance, repeated: true };
  }
  if (earlier) {
    const detail = `This Idempotency-Key was used for another top-up: ${earlier.units} of "${earlier.metric}".`;
    throw new Problem('conflict', detail);
  }
  if (balance + units > MOST_UNITS)
    throw new Problem('invalid_request', `A balance holds at most ${MOST_UNITS} units.`);

  await transaction.query(
    `INSERT INTO topups (client, idempotency_key, metric, units, at, amount, currency, product)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
    [client, key, metric, units, at, paid ? `${paid.amount}` : null, paid?.currency ?? null, paid?.product ?? null],
  );
  await addSpends(transaction, SETTLED, [[counter, Number.MAX_SAFE_INTEGER, -units]]);
  return { client, metric, units, at: isoTime(at), balance: balance + units, repeated: false };
}

export const topUp = (database: Database, request: TopUpRequest): Promise<TopUp> =>
  database.transaction((transaction) => addTopUp(transaction, request));
