// The supervisor's side of metering: it settles the affairs of workers that have ended.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../http/problem.js';
import { type Database, StoreUnavailable } from '../store/database.js';
import { releaseLeases } from '../store/shards.js';
import { log, logSparingly } from '../telemetry/log.js';
import { DAY } from './calendar.js';
import { tidy } from './housekeeping.js';
import { journalsMissing } from './instruments.js';
import { Replayer } from './journal/replay.js';

const ROUND_MS = 1000;
const TIDY_MS = 60_000;
/** The pause between rounds while old rows are being cleared, which lets workers at the store. */
const BACKLOG_ROUND_MS = 50;
const CLOSE_MS = 3000;

export interface Settlement {
  /** Replays the worker's journal now rather than in the next round. Its lock, not its id, shows whose has ended. */
  workerExited(pid: number): void;
  /** Call it after the workers have exited, and before the database is closed. */
  close(): Promise<void>;
}

/**
 * Takes back the leases of workers that have stopped checking in, on any host. Silence is timed here, and only while
 * the store answers: neither another host's clock nor an outage of the store can make a live worker look dead.
 */
class SilenceWatch {
  #silent = new Map<string, { beat: number; duration: number }>();
  #lookedAt = 0;

  constructor(private readonly database: Database) {}

  forget(): void {
    this.#silent.clear();
  }

  async look(): Promise<void> {
    const shards = await this.database.query<{ id: string; beat: number; timeout: number }>(
      "SELECT id, beat, timeout FROM shards WHERE state = 'live'",
    );
    const now = performance.now();
    const elapsed = Math.min(now - this.#lookedAt, 2 * ROUND_MS);
    const before = this.#silent;
    this.#lookedAt = now;
    this.#silent = new Map();
    for (const { id, beat, timeout } of shards) {
      const last = before.get(id);
      const duration = last?.beat === beat ? last.duration + elapsed : 0;
      this.#silent.set(id, { beat, duration });
      if (duration >= timeout) await this.#takeBack(id, beat);
    }
  }

  #takeBack(shard: string, beat: number): Promise<void> {
    return this.database.transaction(async (transaction) => {
      const unchanged = await transaction.query(
        "UPDATE shards SET state = 'silent' WHERE id = ? AND beat = ? AND state = 'live' RETURNING id",
        [shard, beat],
      );
      const leases = unchanged.length > 0 ? await releaseLeases(transaction, shard) : 0;
      if (leases > 0) log.warn({ shard, leases }, 'took back the leases of a worker that has gone silent');
    });
  }
}

/** A pod that is scaled away may leave usage on its volume. One that is lost for good stops counting after a week. */
async function countMissingJournals(database: Database): Promise<void> {
  const sql = "SELECT COUNT(*) AS count FROM shards WHERE state = 'silent' AND seen > ?";
  const [row] = await database.query<{ count: number }>(sql, [Date.now() - 7 * DAY]);
  journalsMissing.set(row?.count ?? 0);
}

/** Resolves once the journals of earlier runs are replayed, or the store has turned out to be down. */
export async function startSettlement(options: { database: Database; dataDir: string }): Promise<Settlement> {
  const { database, dataDir } = options;
  const replayer = new Replayer(database, dataDir);
  const watch = new SilenceWatch(database);
  let tidyAt = performance.now() + 5 * ROUND_MS;
  let backlog = false;
  let closed = false;
  let timer: NodeJS.Timeout | undefined;
  let last: Promise<void> = Promise.resolve();

  function inTurn(work: () => Promise<void>): Promise<void> {
    last = last.then(work).catch((error) => {
      watch.forget();
      // Workers report an outage, once; the next round tries again.
      if (error instanceof StoreUnavailable) return;
      logSparingly('error', 'settlement', { reason: messageOf(error) }, 'cannot settle usage');
    });
    return last;
  }

  async function round(): Promise<void> {
    backlog = false;
    await inTurn(async () => {
      await replayer.replayEnded();
      await watch.look();
      await countMissingJournals(database);
      if (performance.now() < tidyAt) return;
      backlog = await tidy(database, Date.now());
      if (!backlog) tidyAt = performance.now() + TIDY_MS;
    });
    if (!closed) timer = setTimeout(round, backlog ? BACKLOG_ROUND_MS : ROUND_MS).unref();
  }

  await round();
  return {
    workerExited() {
      if (!closed) void inTurn(() => replayer.replayEnded());
    },
    async close() {
      closed = true;
      clearTimeout(timer);
      await Promise.race([inTurn(() => replayer.replayEnded()), sleep(CLOSE_MS, undefined, { ref: false })]);
    },
  };
}
