import { Problem } from '../http/problem.js';
import { balanceBudget, counterId, windowOf } from '../metering/budget.js';
import type { Database, Queryable } from '../store/database.js';
import { addSpends, SETTLED } from '../store/shards.js';
import { lock } from '../store/sql.js';
import { balanceOf } from './standing.js';
import { isoTime } from './usage.js';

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

interface Request {
  client: string;
  metric: string;
  units: number;
  /** The `Idempotency-Key`. Each client has its own keys. */
  key: string;
}

async function apply(transaction: Queryable, { client, metric, units, key }: Request): Promise<TopUp> {
  await lock(transaction, [`topups:${client}`]);
  const balance = await balanceOf(transaction, client, metric);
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

  const at = Date.now();
  await transaction.query('INSERT INTO topups (client, idempotency_key, metric, units, at) VALUES (?, ?, ?, ?, ?)', [
    client,
    key,
    metric,
    units,
    at,
  ]);
  const budget = balanceBudget(client, metric);
  const window = windowOf(budget, at);
  await addSpends(transaction, SETTLED, [[counterId(budget, window), window.ends, -units]]);
  return { client, metric, units, at: isoTime(at), balance: balance + units, repeated: false };
}

/** Adds to a prepaid balance, once per key. The caller checks that the client has such a metric. Rejects with a Problem. */
export async function topUp(database: Database, request: Request): Promise<TopUp> {
  if (!Number.isSafeInteger(request.units) || request.units < 1) {
    throw new Problem('invalid_request', '"units" must be a whole number above zero.');
  }
  if (!/^[ -~]{1,255}$/.test(request.key)) {
    throw new Problem('invalid_request', 'An Idempotency-Key is 1 to 255 printable ASCII characters.');
  }
  return database.transaction((transaction) => apply(transaction, request));
}
