// Each shard writes only its own row of a counter. What is left of a limit is the limit less the sum of all rows.
import { CAUGHT_UP, catchUpWithLedger } from './catch-up.js';
import { type Claim, type CounterStore, type Exchange, type Grant, RECALL_MS, spareOf } from './counter-store.js';
import type { Database, Queryable, SqlValue } from './database.js';
import { checkIn, SETTLED } from './shards.js';
import { lock, queryWith, storeClock } from './sql.js';

interface Row {
  id: string;
  shard: string;
  used: number;
  held: number;
  spare: number;
}

const ID = { id: 'TEXT' } as const;

/** Waiting calls get what they need. A lease is a share of the rest, so leases shrink as the budget runs out. */
function decide(claim: Claim, used: number, otherRows: readonly Row[]): Grant {
  const others = otherRows.filter((row) => row.held > 0);
  const othersHeld = others.reduce((sum, row) => sum + row.held, 0);
  const othersSpare = others.reduce((sum, row) => sum + row.spare, 0);
  const room = claim.limit - used - othersHeld - claim.committed - claim.spare;
  const needed = room >= claim.least ? Math.min(room, claim.need) : 0;
  const share = Math.floor((room - needed + claim.spare) / (4 + 2 * others.length));
  const tight = needed < claim.need || share < claim.smallest;
  const units = needed + (tight ? 0 : Math.max(0, Math.min(claim.want, share) - claim.spare));
  const shared = otherRows.some(({ shard }) => shard !== SETTLED && shard !== CAUGHT_UP);
  return { units, room: room - units, tight, othersHeld, othersSpare, shared };
}

export class SqlCounters implements CounterStore {
  readonly name = 'sql';
  #database: Promise<Database> | undefined;

  /** `open` is called again after it fails, so a worker can start while the store is down. */
  constructor(
    private readonly open: () => Promise<Database>,
    private readonly shard: string,
    private readonly leaseTimeout: number,
  ) {}

  connect(): Promise<Database> {
    this.#database ??= this.open().catch((error) => {
      this.#database = undefined;
      throw error;
    });
    return this.#database;
  }

  async exchange({ batch, claims }: Exchange): Promise<Grant[]> {
    const database = await this.connect();
    const work = async (transaction: Queryable) => {
      const { shard, leaseTimeout: timeout } = this;
      const counters = claims.map((claim) => claim.counter);
      // Before any row, so that a host never waits for a counter while it holds a row of the ledger.
      await lock(transaction, counters);
      await checkIn(transaction, { shard, state: 'live', timeout, batches: batch ? [batch] : [] });
      await catchUpWithLedger(transaction, claims);
      return this.#answer(transaction, claims);
    };
    return database.transaction(work, { transient: !batch });
  }

  async recalled(): Promise<string[]> {
    const database = await this.connect();
    const rows = await database.query<{ id: string }>(
      `SELECT id FROM recalls WHERE at > ${storeClock(database)} - ${RECALL_MS}
       AND (SELECT spare FROM counters WHERE counters.id = recalls.id AND shard = ?) > 0`,
      [this.shard],
    );
    return rows.map((row) => row.id);
  }

  async close(): Promise<void> {
    const database = await this.#database?.catch(() => undefined);
    await database?.close();
  }

  async #answer(transaction: Queryable, claims: readonly Claim[]): Promise<Grant[]> {
    const rowsOf = new Map<string, Row[]>(claims.map((claim) => [claim.counter, []]));
    const found = await queryWith<Row>(
      transaction,
      ID,
      claims.map((claim) => [claim.counter]),
      'SELECT counters.id, shard, used, held, spare FROM input CROSS JOIN counters WHERE counters.id = input.id',
    );
    for (const row of found) rowsOf.get(row.id)?.push(row);

    const holdings: SqlValue[][] = [];
    const recalls: SqlValue[][] = [];
    const grants = claims.map((claim) => {
      const rows = rowsOf.get(claim.counter) ?? [];
      const own = rows.find((row) => row.shard === this.shard);
      const used = rows.reduce((sum, row) => sum + row.used, 0);
      const others = rows.filter((row) => row !== own);
      const grant = decide(claim, used, others);
      const held = Math.min(claim.committed + claim.spare + grant.units, Number.MAX_SAFE_INTEGER);
      const spare = spareOf(claim, grant);
      if (held !== (own?.held ?? 0) || spare !== (own?.spare ?? 0)) {
        holdings.push([claim.counter, claim.ends, held, spare]);
      }
      if (grant.tight && grant.othersSpare > 0) recalls.push([claim.counter]);
      return grant;
    });

    await queryWith(
      transaction,
      { ...ID, ends: 'BIGINT', held: 'BIGINT', spare: 'BIGINT' },
      holdings,
      `INSERT INTO counters (id, shard, ends, used, held, spare) SELECT id, ?, ends, 0, held, spare FROM input WHERE true
       ON CONFLICT (id, shard) DO UPDATE SET held = excluded.held, spare = excluded.spare`,
      [this.shard],
    );
    await queryWith(
      transaction,
      ID,
      recalls,
      `INSERT INTO recalls (id, at) SELECT id, ${storeClock(transaction)} FROM input WHERE true
       ON CONFLICT (id) DO UPDATE SET at = excluded.at`,
    );
    return grants;
  }
}
