// The ledger is the table `charges`, and the table `ledger`, whose rows name no terms: what the release before wrote.
import type { Charge, OldCharge, TermsRow } from './counter-store.js';
import type { Queryable } from './database.js';
import { cappedSum, queryWith } from './sql.js';

export type Grain = 'hour' | 'day' | 'month';

/** The `terms` of a row of the table `ledger`. */
export const NO_TERMS = '';

const [HOUR, DAY] = [3_600_000, 86_400_000];

const OLD_COLUMNS = { client: 'TEXT', metric: 'TEXT', at: 'BIGINT', since: 'BIGINT', units: 'BIGINT' } as const;
const COLUMNS = {
  client: 'TEXT',
  metric: 'TEXT',
  terms: 'TEXT',
  at: 'BIGINT',
  ends: 'BIGINT',
  began: 'BIGINT',
  since: 'BIGINT',
  zone: 'TEXT',
  units: 'BIGINT',
} as const;

/** One statement cannot change a row twice, and hosts must lock rows in the same order or they deadlock. */
function summed<Row extends Charge | OldCharge>(charges: readonly Row[], keyLength: number): Row[] {
  const rows = new Map<string, Row>();
  for (const charge of charges) {
    const key = charge.slice(0, keyLength).join(' ');
    const total = (charge.at(-1) as number) + ((rows.get(key)?.at(-1) as number) ?? 0);
    rows.set(key, charge.with(-1, Math.min(total, Number.MAX_SAFE_INTEGER)) as Row);
  }
  return [...rows.keys()].sort().map((key) => rows.get(key) as Row);
}

export async function addToLedger(transaction: Queryable, grain: Grain, charges: readonly Charge[]): Promise<void> {
  const names = Object.keys(COLUMNS).join(', ');
  await queryWith(
    transaction,
    COLUMNS,
    summed(charges, 5),
    `INSERT INTO charges (${names}, grain) SELECT ${names}, ? FROM input WHERE true
     ON CONFLICT (client, ends, metric, terms, at, grain)
     DO UPDATE SET units = ${cappedSum(transaction, 'charges.units', 'excluded.units')}`,
    [grain],
  );
}

export async function addOldCharges(transaction: Queryable, charges: readonly OldCharge[]): Promise<void> {
  await queryWith(
    transaction,
    OLD_COLUMNS,
    summed(charges, 3),
    `INSERT INTO ledger (client, metric, at, since, units, grain)
     SELECT client, metric, at, since, units, 'hour' FROM input WHERE true
     ON CONFLICT (client, metric, at, grain)
     DO UPDATE SET units = ${cappedSum(transaction, 'ledger.units', 'excluded.units')}`,
  );
}

export async function addTerms(transaction: Queryable, terms: readonly TermsRow[]): Promise<void> {
  await queryWith(
    transaction,
    { id: 'TEXT', body: 'TEXT' },
    [...new Map(terms)].sort(([a], [b]) => (a < b ? -1 : 1)),
    'INSERT INTO terms (id, body) SELECT id, body FROM input WHERE true ON CONFLICT DO NOTHING',
  );
}

/**
 * The ledger as subqueries with the columns client, metric, terms, at, ends, grain and units. They are apart because
 * neither store is sure to use its indexes in a join with a union.
 */
export function ledgerTables({ dialect }: Queryable): string[] {
  const span = `(CASE grain WHEN 'hour' THEN ${HOUR} ELSE ${DAY} END)`;
  const left = `${span} - at % ${span}, ${DAY} - ((at - since) % ${DAY} + ${DAY}) % ${DAY}`;
  const ends = `at + ${dialect === 'sqlite' ? 'MIN' : 'LEAST'}(${left})`;
  const units = 'CAST(units AS DOUBLE PRECISION) AS units';
  return [
    `(SELECT client, metric, terms, at, ends, grain, ${units} FROM charges)`,
    `(SELECT client, metric, '${NO_TERMS}' AS terms, at, ${ends} AS ends, grain, ${units} FROM ledger)`,
  ];
}

/** SQL for the units in a limit's window, given by the columns client, metric, starts and ends of `input`. */
export const unitsInWindow = (store: Queryable): string =>
  ledgerTables(store)
    .map(
      (table) => `(SELECT COALESCE(SUM(units), 0) FROM ${table} AS l
        WHERE l.client = input.client AND l.metric = input.metric
        AND l.ends > input.starts AND l.at >= input.starts AND l.at < input.ends)`,
    )
    .join(' + ');
