// A worker's side of metering.
import { randomBytes } from 'node:crypto';
import type { ConfigUpdate } from '../config/update.js';
import type { Charge } from '../store/counter-store.js';
import { StoreUnavailable } from '../store/database.js';
import { openDatabase } from '../store/open.js';
import { SqlCounters } from '../store/sql-counters.js';
import { log } from '../telemetry/log.js';
import { LeasedAccount, OVERDUE_ACCOUNT } from './account.js';
import { Bill } from './bill.js';
import { type Budget, balanceBudget, quotaBudget, rateBudgets } from './budget.js';
import { calendarOf, HOUR } from './calendar.js';
import { Gate } from './gate.js';
import { flushLag } from './instruments.js';
import { JournalWriter } from './journal/writer.js';
import { Link } from './link.js';
import type { Account, AccountSpec, Meter } from './meter.js';
import { Onsets } from './onsets.js';
import { Outbox } from './outbox.js';
import { termsOf } from './terms.js';

export interface MeterOptions {
  dataDir: string;
  /** A `postgres://` URL; without one, SQLite in `dataDir`. */
  store?: string;
  /** A `redis://` URL, for policy limits of an hour or less. */
  redis?: string;
  /** What happens to a call once its lease has run out and the store is down. */
  rateLimitsWhenDown: 'open' | 'closed';
  quotasWhenDown: 'open' | 'closed';
  /** Milliseconds of silence after which other hosts take this worker's leases back. Default one minute. */
  leaseTimeout?: number;
}

export interface RunningMeter extends Meter {
  configure(update: ConfigUpdate): void;
  /** Flushes and returns leases. Call it once the last call has settled. False if usage could be saved nowhere. */
  close(): Promise<boolean>;
}

/** Keeps each line of the log within what log collectors take. */
const SUMS_PER_LINE = 50;

function logUnsaved(charges: readonly Charge[]): void {
  for (let i = 0; i < charges.length; i += SUMS_PER_LINE) {
    const usage = charges
      .slice(i, i + SUMS_PER_LINE)
      .map(([client, metric, terms, at, , , , , units]) => ({ client, metric, terms, at: new Date(at), units }));
    log.fatal({ usage }, 'this usage could be saved neither to the store nor to the journal');
  }
}

/** Starts even if a store is down, so that a worker can be replaced during an outage. */
export async function startMeter(options: MeterOptions): Promise<RunningMeter> {
  const { dataDir, store: url, leaseTimeout = 60_000 } = options;
  const shard = randomBytes(8).toString('hex');
  const redisStore =
    options.redis && new (await import('../store/redis-counters.js')).RedisCounters(options.redis, shard);
  const sqlStore = new SqlCounters(() => openDatabase({ url, dataDir }), shard, leaseTimeout);
  await sqlStore.connect().catch((error) => {
    if (!(error instanceof StoreUnavailable)) throw error;
  });
  const outbox = new Outbox(new JournalWriter(dataDir, shard));
  const sql = new Link(sqlStore, outbox, leaseTimeout);
  const redis = redisStore ? new Link(redisStore, new Outbox(undefined), leaseTimeout) : undefined;
  const onsets = new Onsets();
  const lagTimer = setInterval(() => flushLag.set(outbox.age(Date.now()) / 1000), 1000).unref();

  function rateGate(budget: Budget): Gate {
    const short = typeof budget.period === 'number' && budget.period <= HOUR;
    return new Gate(budget, -1, short && redis ? redis : sql, options.rateLimitsWhenDown === 'open');
  }

  function account({ client, policies, metrics }: AccountSpec): Account {
    if (client?.overdue) return OVERDUE_ACCOUNT;
    const gates = rateBudgets(policies, client).map(rateGate);
    if (!client) return new LeasedAccount(gates, []);
    const calendar = calendarOf(client);
    const bills = metrics.map((metric, i) => {
      const { label } = metric;
      const began = onsets.of(client, label);
      for (const budget of [quotaBudget(client, metric), metric.prepaid && balanceBudget(client.id, label)]) {
        if (budget) gates.push(new Gate(budget, i, sql, options.quotasWhenDown === 'open', budget.ledger && began));
      }
      return new Bill(outbox, {
        client: client.id,
        label,
        calendar,
        terms: termsOf(client.product ?? null, metric),
        began,
      });
    });
    return new LeasedAccount(gates, bills);
  }

  function configure(update: ConfigUpdate): void {
    // A limit under the new terms must hear of what was used under the old.
    if (onsets.follow(update, Date.now())) sql.flushSoon();
  }

  async function close(): Promise<boolean> {
    clearInterval(lagTimer);
    const [unsaved] = await Promise.all([sql.close(), redis?.close()]);
    logUnsaved(unsaved);
    return unsaved.length === 0;
  }

  return { account, configure, close };
}
