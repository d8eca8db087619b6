import fs from 'node:fs/promises';
import path from 'node:path';
import { messageOf } from '../../http/problem.js';
import type { Batch } from '../../store/counter-store.js';
import { type Database, StoreUnavailable } from '../../store/database.js';
import { checkIn, releaseLeases } from '../../store/shards.js';
import { log } from '../../telemetry/log.js';
import { journalErrors } from '../instruments.js';
import { decodeSegment, journalRoot, sequenceOf } from './format.js';
import { lockJournal } from './lock.js';

const SHARD = /^[0-9a-f]{16}$/;

async function replay(database: Database, folder: string): Promise<void> {
  const shard = path.basename(folder);
  const batches: Batch[] = [];
  let damaged = 0;
  for (const name of await fs.readdir(folder)) {
    if (Number.isNaN(sequenceOf(name))) continue;
    const segment = decodeSegment(sequenceOf(name), await fs.readFile(path.join(folder, name), 'utf8'));
    batches.push(segment.batch);
    damaged += segment.damaged;
  }
  batches.sort((a, b) => a.sequence - b.sequence);
  await database.transaction(async (transaction) => {
    await checkIn(transaction, { shard, state: 'closed', timeout: 0, batches });
    await releaseLeases(transaction, shard);
  });
  await fs.rm(folder, { recursive: true, force: true });
  journalErrors.inc(damaged);
  if (damaged > 0) log.warn({ shard, records: damaged }, 'skipped journal records that were cut short or damaged');
  if (batches.length > 0) log.info({ shard, batches: batches.length }, 'replayed the journal of a worker that ended');
}

/** Replays and removes the journals in one data directory whose workers have ended. */
export class Replayer {
  readonly #root: string;
  /** Journals that could not be replayed, so that each is reported once. They stay on disk and are tried again. */
  readonly #reported = new Set<string>();

  constructor(
    private readonly database: Database,
    dataDir: string,
  ) {
    this.#root = journalRoot(dataDir);
  }

  async replayEnded(): Promise<void> {
    const names = await fs.readdir(this.#root).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return [];
      throw error;
    });
    for (const shard of names.filter((name) => SHARD.test(name))) {
      const folder = path.join(this.#root, shard);
      let unlock: (() => void) | undefined;
      try {
        unlock = lockJournal(folder);
        if (unlock) await replay(this.database, folder);
      } catch (error) {
        if (error instanceof StoreUnavailable) throw error;
        await this.#report(folder, error);
      } finally {
        unlock?.();
      }
    }
  }

  async #report(folder: string, error: unknown): Promise<void> {
    // If it has gone, another gateway on this data directory replayed it first.
    if (this.#reported.has(folder) || !(await fs.stat(folder).catch(() => false))) return;
    this.#reported.add(folder);
    journalErrors.inc();
    log.error({ folder, reason: messageOf(error) }, 'cannot replay a usage journal; it is kept');
  }
}
