// This host's copy of the stored configuration. It follows the store, and the workers follow it.
import type { ConfigUpdate } from '../../config/update.js';
import { messageOf } from '../../http/problem.js';
import { log } from '../../telemetry/log.js';
import { type Change, changesOf } from '../edits/kinds.js';
import { type Checks, checkCatalog, touchesCatalog } from '../edits/review.js';
import { describeFault } from '../refusals.js';
import { forGateway } from '../secrets/variables.js';
import type { History } from './history.js';
import { Snapshot, type Version } from './snapshot.js';

const RETRY_MS = 5000;

/** Calls must not overlap. */
export class Replica {
  snapshot = new Snapshot();
  /** Set while the workers lack a part of the snapshot: when to send them all of it. */
  #resendAt: number | undefined;

  constructor(
    private readonly history: History,
    private readonly checks: Checks,
    private readonly apply: (update: ConfigUpdate) => Promise<void>,
  ) {}

  get live(): boolean {
    return this.#resendAt === undefined;
  }

  /** Rejects if the stored configuration cannot run on this host. */
  async load(): Promise<void> {
    await this.#readAll();
    await this.#sendAll();
  }

  /** Takes in what other hosts have committed. */
  async catchUp(): Promise<void> {
    const head = await this.history.head();
    if (head < this.snapshot.revision) {
      log.warn({ revision: head }, 'the store has gone back to an earlier revision; following it');
      await this.#readAll();
      this.#resendAt = 0;
    } else if (head > this.snapshot.revision) {
      const changes = this.snapshot.advance(await this.history.since(this.snapshot.revision));
      // The writer checked them, and only its variables can differ from ours.
      return this.#publish(
        changes,
        changes.some(({ after }) => after && /\benv\b/i.test(JSON.stringify(after))),
      );
    }
    if (Date.now() >= (this.#resendAt ?? Number.POSITIVE_INFINITY)) await this.#publish([], true);
  }

  /** Takes in what this host has just committed. */
  advance(versions: readonly Version[]): Promise<void> {
    return this.#publish(this.snapshot.advance(versions), false);
  }

  async #readAll(): Promise<void> {
    const snapshot = new Snapshot();
    snapshot.advance(await this.history.since(0));
    this.snapshot = snapshot;
  }

  async #publish(changes: readonly Change[], recheck: boolean): Promise<void> {
    const { revision } = this.snapshot;
    try {
      if (this.live) {
        if (recheck) this.#check();
        await this.apply(this.#updateFor(changes));
      } else {
        await this.#sendAll();
      }
      this.#resendAt = undefined;
    } catch (error) {
      this.#resendAt = Date.now() + RETRY_MS;
      log.error({ revision, error: messageOf(error) }, 'a revision cannot run on this host; serving the one before');
    }
  }

  #updateFor(changes: readonly Change[]): ConfigUpdate {
    const { catalog, environment } = forGateway(this.snapshot.catalog, this.checks.exposed);
    const clients = changesOf(changes, 'clients');
    const put = clients.flatMap(({ after }) => after ?? []);
    const remove = clients.flatMap(({ id, after }) => (after ? [] : id));
    return {
      revision: this.snapshot.revision,
      environment,
      catalog: touchesCatalog(changes) ? catalog : undefined,
      clients: clients.length ? { put, remove } : undefined,
    };
  }

  async #sendAll(): Promise<void> {
    this.#check();
    const { revision, catalog } = this.snapshot;
    const clients = { all: true, put: this.snapshot.all('clients') };
    await this.apply({ revision, ...forGateway(catalog, this.checks.exposed), clients });
  }

  #check(): void {
    const { faults } = checkCatalog(this.snapshot.catalog, this.snapshot.clientsReadingVariables(), this.checks);
    if (faults.length)
      throw new Error(`the stored configuration cannot run here:\n${faults.map(describeFault).join('\n')}`);
  }
}
