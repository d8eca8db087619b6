// The hosts that share the store. Each reports the revision it serves, so that a change can wait for all of them:
// a pipeline's next call, sent through a load balancer, then finds the change wherever it lands.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../store/database.js';

const REPORT_MS = 2000;
/** A host that has been silent for this long is not waited for. */
const SILENT_MS = 6000;
const LONGEST_WAIT_MS = 2000;

export class Peers {
  readonly #id = randomUUID();
  #reported = { revision: -1, at: 0 };

  constructor(private readonly database: Database) {}

  async report(revision: number): Promise<void> {
    const at = Date.now();
    if (revision === this.#reported.revision && at - this.#reported.at < REPORT_MS) return;
    if (this.#reported.at === 0)
      await this.database.query('DELETE FROM config_hosts WHERE seen_at < ?', [at - SILENT_MS]);
    await this.database.query(
      `INSERT INTO config_hosts (id, revision, seen_at) VALUES (?, ?, ?)
       ON CONFLICT (id) DO UPDATE SET revision = excluded.revision, seen_at = excluded.seen_at`,
      [this.#id, revision, at],
    );
    this.#reported = { revision, at };
  }

  /** Resolves when the others serve `revision`, or have had long enough. The change is made, so this never rejects. */
  async reach(revision: number): Promise<void> {
    const deadline = Date.now() + LONGEST_WAIT_MS;
    while (Date.now() < deadline) {
      const behind = await this.database
        .query('SELECT id FROM config_hosts WHERE id <> ? AND revision < ? AND seen_at > ?', [
          this.#id,
          revision,
          Date.now() - SILENT_MS,
        ])
        .catch(() => []);
      if (behind.length === 0) return;
      await sleep(15);
    }
  }

  async leave(): Promise<void> {
    // If the store is away, the others stop waiting once this host has been silent.
    await this.database.query('DELETE FROM config_hosts WHERE id = ?', [this.#id]).catch(() => {});
  }
}
