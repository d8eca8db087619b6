// A worker's side of metering.
import { randomBytes } from 'node:crypto';
import { StoreUnavailable } from '../store/database.js';
import { openDatabase } from '../store/open.js';
import { SqlCounters } from '../store/sql-counters.js';
import { LeasedAccount } from './account.js';
import { Bill } from './bill.js';
import { type Budget, balanceBudget, quotaBudget, rateBudgets } from './budget.js';
import { Gate } from './gate.js';
import { flushLag } from './instruments.js';
import { JournalWriter } from './journal/writer.js';
import { Link } from './link.js';
import type { Account, AccountSpec, Meter } from './meter.js';
import { Outbox } from './outbox.js';
import { HOUR, sinceOf } from './windows.js';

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
  /** Flushes and returns leases. Call it once the last call has settled. */
  close(): Promise<void>;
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
  const lagTimer = setInterval(() => flushLag.set(outbox.age(Date.now()) / 1000), 1000).unref();

  function rateGate(budget: Budget): Gate {
    const short = typeof budget.period === 'number' && budget.period <= HOUR;
    return new Gate(budget, -1, short && redis ? redis : sql, options.rateLimitsWhenDown === 'open');
  }

  function account({ client, policies, metrics }: AccountSpec): Account {
    const gates = rateBudgets(policies, client).map(rateGate);
    if (!client) return new LeasedAccount(gates, []);
    const bills = metrics.map((metric, i) => {
      for (const budget of [quotaBudget(client, metric), metric.prepaid && balanceBudget(client.id, metric.label)]) {
        if (budget) gates.push(new Gate(budget, i, sql, options.quotasWhenDown === 'open'));
      }
      return new Bill(outbox, client.id, metric.label, sinceOf(client));
    });
    return new LeasedAccount(gates, bills);
  }

  async function close(): Promise<void> {
    clearInterval(lagTimer);
    await Promise.all([sql.close(), redis?.close()]);
  }

  return { account, close };
}
