import type { Charge } from './counter-store.js';
import type { Queryable } from './database.js';
import { cappedSum, queryWith } from './sql.js';

export type Grain = 'hour' | 'day' | 'month';

const COLUMNS = { client: 'TEXT', metric: 'TEXT', at: 'BIGINT', since: 'BIGINT', units: 'BIGINT' } as const;

export async function addToLedger(transaction: Queryable, grain: Grain, charges: readonly Charge[]): Promise<void> {
  // One statement cannot change a row twice, and hosts must lock rows in the same order or they deadlock.
  const rows = new Map<string, Charge>();
  for (const [client, metric, at, since, units] of charges) {
    const key = `${client} ${metric} ${at}`;
    const total = Math.min(units + (rows.get(key)?.[4] ?? 0), Number.MAX_SAFE_INTEGER);
    rows.set(key, [client, metric, at, since, total]);
  }
  await queryWith(
    transaction,
    COLUMNS,
    [...rows.keys()].sort().map((key) => rows.get(key) as Charge),
    `INSERT INTO ledger (client, metric, at, since, units, grain)
     SELECT client, metric, at, since, units, ? FROM input WHERE true
     ON CONFLICT (client, metric, at, grain)
     DO UPDATE SET units = ${cappedSum(transaction, 'ledger.units', 'excluded.units')}`,
    [grain],
  );
}
